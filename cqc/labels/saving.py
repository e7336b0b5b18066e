"""`save_labels`: one code for each row of a table, all of one version and size."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cqc.files import Destination, opened
from cqc.labels.layout import Lengths, grid_of
from cqc.labels.records import Record, file_names, for_each_row, records_of
from cqc.labels.table import Rows, table_of
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import size_of
from cqc.writing.colour_sets import Colours
from cqc.writing.drawing import Drawing
from cqc.writing.encoding import encode, loads_of
from cqc.writing.formats import FORMATS, Page
from cqc.writing.printing import printed_width, small_print_warning
from cqc.writing.settings import checked_levels, checked_switch, checked_version
from cqc.writing.symbol import drawing_of

_BORDER = 4


@dataclass(frozen=True)
class SavedLabels:
    """What `save_labels` wrote.

    Attributes:
        count: the number of labels.
        pages: the number of pages in the PDF, or None for a folder.
        version: the version of every code.
        module_mm: the printed width of a module, or None for pictures that were given no size.
    """

    count: int
    pages: int | None
    version: int
    module_mm: float | None


def save_labels(
    rows: Rows,
    path: Destination,
    *,
    data: str,
    caption: str | Sequence[str] = (),
    phone: str | None = None,
    base64: bool = False,
    csv_encoding: str | None = None,
    version: int | None = None,
    error: str | Sequence[str] = "M",
    seal: bool | None = None,
    colours: Colours | None = None,
    module_mm: float | None = None,
    paper: Literal["a4", "letter", "roll"] = "a4",
    label_mm: Lengths | None = None,
    margin_mm: Lengths | None = None,
    gap_mm: Lengths | None = None,
    start: int = 1,
    font: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    font_pt: float = 8,
    cmyk: bool = False,
    format: Literal["pdf", "png", "svg"] | None = None,
    name: str | None = None,
    scale: int = 8,
    progress: Callable[[int, int], None] | None = None,
) -> SavedLabels:
    """Make a label of each row of a table, as pages of a PDF or as a folder of pictures.

    All the codes have one version and one size. If any row fails, the error names it and nothing is written.

    Args:
        rows: a CSV file, as a path or an open file; or dictionaries, one a row; or a pandas DataFrame.
        path: the PDF, as a path or a file that is open for writing bytes; or the folder for pictures.
        data: the column that the codes hold. Names of columns may be in any case.
        caption: the column to print as text with each code, or several, which get a line each.
        phone: a link for a phone's own QR reader, or the column that holds one for each row.
        base64: whether the data is base64, and the codes are to hold the bytes that it stands for.
        csv_encoding: the file's character set, if it is not UTF-8, marked UTF-16 or Windows-1252.
        version: by default, the smallest that fits every row.
        error, seal, colours: as in `encode`.
        module_mm: the printed width of a module. In a PDF, the default is the largest that fits a label.
        paper: "a4", "letter", or "roll" for one label a page.
        label_mm: a label's width and height, or one length for both; 45 by default.
        margin_mm: the distances from the page's left and top to the first label, or one for both. As much
            is left at the right and the bottom. By default, as many labels as fit are centred.
        gap_mm: the gaps between columns and between rows, or one for both; none by default.
        start: the position of the first label on a part-used sheet, counted row by row from 1.
        font: a TrueType or OpenType file for the captions, or several, of which each letter takes the
            first that has it. The default is DejaVu Sans.
        font_pt: the captions' size in points.
        cmyk: whether the PDF gives its colours as inks, as in `Symbol.to_bytes`.
        format: "pdf", or "png" or "svg" for a folder. The default is "pdf", or "png" with `name`.
        name: the column that names each picture's file. By default the files are numbered.
        scale: the width of a module in a picture, in pixels.
        progress: called after each label, with the number made so far and the total.

    Raises:
        ValueError: a row does not fit or cannot be read, or a setting is invalid.

    Warns:
        UserWarning: the modules are too small to print, the file's character set was guessed, or the data
            looks like a number that a spreadsheet has rounded.
    """
    kind = _format(path, format, name)
    captions = [caption] if isinstance(caption, str) else list(caption or ())
    fonts = [font] if isinstance(font, str | os.PathLike) else list(font or ())
    grid = grid_of(paper, label_mm, margin_mm, gap_mm, start)
    is_sheet_set = (paper, label_mm, margin_mm, gap_mm, start) != ("a4", None, None, None, 1)
    if kind != "pdf" and any((captions, fonts, cmyk, is_sheet_set)):
        raise ValueError("pictures hold the code alone: captions, CMYK and a page's layout need a PDF")
    table = table_of(rows, data, csv_encoding)
    records = records_of(table, data, captions, phone, name, checked_switch(base64, "base64"))
    codes = _Codes(records, version, checked_levels(error), seal, colours, progress)
    width_mm = printed_width(codes.modules, None, module_mm)
    if kind == "pdf":
        from cqc.labels.document import Document

        document = Document(grid, records, fonts, font_pt)
        if module_mm is not None:
            codes.check_room(document.code_room_mm, module_mm)
        width_mm = width_mm or document.code_room_mm
        with opened(path) as file:
            for index, drawing in enumerate(codes.drawings()):
                document.add_label(index, drawing, width_mm, cmyk)
            file.write(document.output())
        pages = document.pages_count
    else:
        assert isinstance(path, str | os.PathLike)
        pictures = (
            FORMATS[kind](each, Page(each.checked_scale(scale), width_mm, "", False))
            for each in codes.drawings()
        )
        _write_folder(Path(path), file_names(records, kind), pictures)
        pages = None
    if width_mm and (warning := small_print_warning(codes.modules, width_mm)):
        warnings.warn(warning + codes.largest_row(), stacklevel=2)
    return SavedLabels(len(records), pages, codes.version, width_mm and width_mm / codes.modules)


class _Codes:
    """The records' codes, in the one version that holds them all."""

    def __init__(
        self,
        records: Sequence[Record],
        version: int | None,
        levels: Sequence[str],
        seal: bool | None,
        colours: Colours | None,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._records, self._levels, self._seal = records, levels, seal
        self._colours, self._progress = colours, progress
        most = VERSIONS[-1] if version is None else checked_version(version)
        if seal is not None:
            checked_switch(seal, "seal")
        needs = for_each_row(lambda record: self._needed_version(record, most), records)
        self._needs = {record.number: need for record, need in zip(records, needs, strict=True)}
        self.version = max(needs) if version is None else most
        self.modules = _modules(self.version)

    def _needed_version(self, record: Record, most: int) -> int:
        loads = loads_of(record.data, record.phone, "utf-8", self._levels, self._seal)
        return max(load.smallest_version(most) for load in loads)

    def check_room(self, room_mm: float, module_mm: float) -> None:
        def check(version: int) -> None:
            if (width_mm := round(_modules(version) * module_mm, 6)) > room_mm:
                raise ValueError(
                    f"a code of version {version} is {width_mm:.1f} mm wide with modules of "
                    f"{module_mm:g} mm, and the label has room for {room_mm:.1f} mm"
                )

        check(min(self._needs.values()))  # If none fits, no row is to blame.
        for_each_row(lambda record: check(self._needs[record.number]), self._records)
        check(self.version)

    def largest_row(self) -> str:
        """Words that name the row which sets the version, if others would do with less."""
        row = max(self._needs, key=self._needs.__getitem__)
        sets_version = min(self._needs.values()) < self._needs[row] == self.version
        return f"; row {row} is the first that needs version {self.version}" if sets_version else ""

    def drawings(self) -> Iterator[Drawing]:
        for done, record in enumerate(self._records, 1):
            symbol = encode(
                record.data,
                version=self.version,
                error=self._levels,
                phone=record.phone,
                seal=self._seal,
                colours=self._colours,
            )
            yield drawing_of(symbol, _BORDER)
            if self._progress:
                self._progress(done, len(self._records))


def _modules(version: int) -> int:
    return size_of(version) + 2 * _BORDER


def _format(path: Destination, format: str | None, name: str | None) -> str:
    if format is not None and str(format).lower() not in FORMATS:
        raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    kind = (format or ("pdf" if name is None else "png")).lower()
    suffix = Path(path).suffix[1:].lower() if isinstance(path, str | os.PathLike) else "pdf"
    if kind == "pdf" and name is not None:
        raise ValueError("a name for each label needs a folder of pictures: the format must be png or svg")
    if kind != "pdf" and suffix in FORMATS:
        raise ValueError(f"labels as {kind} files need the path of a folder")
    if format is None and kind == "pdf" and suffix != "pdf":
        raise ValueError(f"'{path}' must end in .pdf, or be a folder and come with the format png or svg")
    return kind


def _write_folder(folder: Path, names: Sequence[str], contents: Iterator[bytes]) -> None:
    """The files take their places only once all are written."""
    for name in names:
        if (folder / name).is_dir():
            raise ValueError(f"{folder / name} is a folder, so no picture can take its name")
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".", suffix=".part", dir=folder) as drafts:
            for name, content in zip(names, contents, strict=True):
                Path(drafts, name).write_bytes(content)
            for name in names:
                Path(drafts, name).replace(folder / name)
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise
