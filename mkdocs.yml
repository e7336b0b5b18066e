site_name: cqc
site_description: Make, read and simulate colour QR codes.
strict: true
use_directory_urls: false  # so that the site also opens from a folder, with no server

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/install.md
      - how-to/make-codes.md
      - how-to/print-a-label.md
      - how-to/labels-from-a-spreadsheet.md
      - how-to/read-photos.md
      - how-to/scan-from-a-camera.md
      - how-to/send-a-file.md
      - how-to/back-up-on-paper.md
      - how-to/use-a-phone.md
      - how-to/simulate-a-channel.md
      - how-to/run-a-sweep.md
      - how-to/test-your-own-idea.md
  - Reference:
      - reference/api.md
      - reference/command.md
      - reference/inputs.md
      - reference/reading.md
      - reference/web.md
      - reference/javascript.md
      - reference/channel.md
      - reference/sweeps.md
      - reference/format.md
      - reference/stream-format.md
      - reference/shape-code.md
  - Explanation:
      - explanation/how-reading-works.md
      - explanation/plain-codes.md
      - explanation/ean13.md
      - explanation/variants.md
      - explanation/choosing-a-code.md
      - explanation/thesis.md
      - explanation/sweep-statistics.md
      - benchmarks.md
      - architecture.md
  - Scanner: scanner/index.html

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [cqc, channel, figures]

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options:  # related arguments may share an entry, as in `version, error: ...`
              warn_missing_types: false
              warn_unknown_params: false
            docstring_section_style: list
            heading_level: 3
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_labels: false
            show_if_no_docstring: false
            show_root_heading: true
            show_source: false
