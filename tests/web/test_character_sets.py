"""A browser's decoders are not Node's, so the library's text is held to Python's in both."""

import json
from pathlib import Path

from character_sets import declared_samples

import cqc
from cqc.linking import linked
from cqc.qr.text import text_of


def test_chromium_gives_pythons_text_for_every_character(browser):
    samples = [(eci, content.decode("latin-1")) for eci, content in declared_samples()]
    library = linked(Path(cqc.__file__).parent / "scanner/library/text.js").replace("export const", "const")
    script = f"""(samples) => {{ {library}
        const bytesOf = (letters) => Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
        return JSON.stringify(
            JSON.parse(samples).map(([eci, letters]) => textOf([{{ eci, bytes: bytesOf(letters) }}], false)),
        );
    }}"""
    with browser.new_page() as page:
        texts = json.loads(page.evaluate(script, json.dumps(samples)))
    assert texts == [text_of([(eci, letters.encode("latin-1"))], False) for eci, letters in samples]
