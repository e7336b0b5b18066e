"""Reading a paper backup back, before anybody relies on it."""

import hashlib
import itertools

from cqc.images.load import load_pages
from cqc.libraries import is_installed
from cqc.streams.collecting import Collector
from cqc.streams.densities import Density
from cqc.streams.envelope import file_hash
from cqc.streams.receiving import codes_in
from cqc.streams.saving.paper import SHARE_READ, images_in, page_counts


def can_render_pages() -> bool:
    return is_installed("pypdfium2")


def check_backup(pdf: bytes, envelope: bytes, page: Density) -> None:
    """Every page must read, the spare ones too, and together they must give the file."""
    pictures, a_page = (load_pages(pdf), 1) if can_render_pages() else (images_in(pdf), page.codes)
    collector, file = Collector(), None
    for number in range(1, page_counts(len(envelope), page)[1] + 1):
        codes = [code for pixels in itertools.islice(pictures, a_page) for code in codes_in(pixels)]
        read = {layer for code in codes for layer in code.layers if layer}
        if len(read) < SHARE_READ * page.packets:
            raise RuntimeError(f"page {number} of the backup did not read back, so nothing was written")
        file = file or collector.add(codes)
    if file is None or hashlib.sha256(file.data).digest() != file_hash(envelope):
        raise RuntimeError("the backup did not read back as the file, so nothing was written")
