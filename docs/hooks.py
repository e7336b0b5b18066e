"""MkDocs hooks that let a page link to a file outside docs/, such as a study's figure.

The links are written as they work in a checkout. The site gets a copy of each file that they name,
and a copy of the scanner.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from cqc.scanner.site import site_files

ROOT = Path(__file__).parents[1]
UPWARD_LINK = re.compile(r"(?<=\]\()\.\./[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    targets = {
        _outside_docs(link, page)
        for page in files.documentation_pages()
        for link in UPWARD_LINK.findall(page.content_string)
    }
    for target in sorted(filter(None, targets)):
        if (ROOT / target).is_file():  # otherwise MkDocs reports the broken link
            files.append(File(target, str(ROOT), config.site_dir, config.use_directory_urls))
    for name, content in site_files().items():
        files.append(File.generated(config, f"scanner/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def within_site(link: re.Match[str]) -> str:
        return link[0].removeprefix("../") if _outside_docs(link[0], page.file) else link[0]

    return UPWARD_LINK.sub(within_site, markdown)


def _outside_docs(link: str, page: File) -> str | None:
    """The link's target as a path from the checkout's root, or None if it lies in docs/."""
    target = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.src_uri), link))
    return None if target.startswith("docs/") else target
