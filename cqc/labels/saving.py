"""`save_labels`: one code for each row of a table, all of one version and size."""

import os
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from cqc.files import Destination, replacing
from cqc.labels.layout import Lengths, grid_of
from cqc.labels.records import Fields, Record, file_names, for_each_row, records_of
from cqc.labels.table import Rows, table_of
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import size_of
from cqc.writing.colour_sets import COLOUR_SETS, Colours
from cqc.writing.drawing import Appearance, Drawing, draw
from cqc.writing.encoding import encode, encode_layers, loads_of
from cqc.writing.fitting import Load, content_of
from cqc.writing.formats import FORMATS, Page, printed_width, small_print_warning
from cqc.writing.settings import checked_levels, checked_switch, checked_version, whole_number
from cqc.writing.symbol import drawing_of

_BORDER = 4
_BLACK_AND_WHITE = Appearance(palette=False, separate=False, colours=COLOUR_SETS["pure"], logo=None)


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
    sheet: str | None = None,
    csv_encoding: str | None = None,
    version: int | None = None,
    error: str | Sequence[str] = "M",
    seal: bool | None = None,
    colours: Colours | None = None,
    plain: bool = False,
    module_mm: float | None = None,
    paper: Literal["a4", "letter", "roll"] = "a4",
    label_mm: Lengths | None = None,
    margin_mm: Lengths | None = None,
    gap_mm: Lengths | None = None,
    grid: Sequence[int] | None = None,
    offset_mm: Lengths | None = None,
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
        rows: a CSV file or an .xlsx workbook, as a path or an open file; or dictionaries, one a row; or a
            pandas DataFrame.
        path: the PDF, as a path or a file that is open for writing bytes; or the folder for pictures.
        data: the column that the codes hold, or a template such as "{Site}/{Tag}". Names of columns may be
            in any case. Write a brace itself twice. In a link, values are escaped.
        caption: the column or template to print with each code, or several, which get a line each.
        phone: a link for a phone's own QR reader, or the column or template that gives one for each row.
        base64: whether the data is base64, and the codes are to hold the bytes that it stands for.
        sheet: the name of the workbook's sheet; by default the first that is not hidden.
        csv_encoding: the file's character set, if it is not UTF-8, marked UTF-16 or Windows-1252.
        version: by default, the smallest that fits every row.
        error, seal, colours: as in `encode`.
        plain: make ordinary black-and-white QR codes, as for a thermal printer. They hold a third as much.
        module_mm: the printed width of a module. In a PDF, the default is the largest that fits a label.
        paper: "a4", "letter", or "roll" for one label a page.
        label_mm: a label's width and height, or one length for both; 45 by default.
        margin_mm: the distances from the page's left and top to the first label, or one for both. By default,
            the labels are centred.
        gap_mm: the gaps between columns and between rows, or one for both; none by default.
        grid: the numbers of columns and rows on a sheet, such as `(3, 8)`. By default, as many as fit if
            the margins at the right and the bottom equal those at the left and the top.
        offset_mm: how far to move all the labels to the right and down, for a printer that is a little off.
        start: the position of the first label on a part-used sheet, counted row by row from 1.
        font: a TrueType or OpenType file for the captions, or several, of which each letter takes the
            first that has it. The default is DejaVu Sans.
        font_pt: the captions' size in points.
        cmyk: whether the PDF gives its colours as inks, as in `Symbol.to_bytes`.
        format: "pdf", or "png" or "svg" for a folder. The default is "pdf", or "png" with `name`.
        name: the column or template that names each picture's file. By default the files are numbered.
        scale: the width of a module in a picture, in pixels.
        progress: called after each label, with the number made so far and the total.

    Raises:
        ValueError: a row does not fit or cannot be read, or a setting is invalid.

    Warns:
        UserWarning: the modules are too small to print, one more row or column only just misses the page,
            the file's character set or header was guessed, or the data looks like a rounded number.
    """
    kind = _format(path, format, name)
    captions = [caption] if isinstance(caption, str) else list(caption or ())
    fonts = [font] if isinstance(font, str | os.PathLike) else list(font or ())
    layout = (paper, label_mm, margin_mm, gap_mm, start, grid, offset_mm)
    places, is_sheet_set = grid_of(*layout), layout != ("a4", None, None, None, 1, None, None)
    if kind != "pdf" and any((captions, fonts, cmyk, is_sheet_set)):
        raise ValueError("pictures hold the code alone: captions, CMYK and a page's layout need a PDF")
    seal = None if seal is None else checked_switch(seal, "seal")
    style = _Style(checked_levels(error), seal, colours, checked_switch(plain, "plain"))
    if plain and any((phone is not None, colours is not None, seal, cmyk, len(set(style.levels)) > 1)):
        raise ValueError(
            "a plain code has one layer in black, so it takes no phone link, colours, seal or CMYK, and one "
            "level of correction; any phone reads its data, which may be a link"
        )
    fields = Fields(data, captions, phone, name)
    table = table_of(rows, fields.wanted, csv_encoding, sheet)
    records = records_of(table, fields, checked_switch(base64, "base64"))
    most = VERSIONS[-1] if version is None else checked_version(version)
    needs = for_each_row(lambda record: style.smallest_version(record, most), records)
    version = max(needs.values()) if version is None else most
    drawings, modules = style.drawings(records.values(), version, progress), _modules(version)
    width_mm, pages = printed_width(modules, None, module_mm), None
    if kind == "pdf":
        from cqc.labels.document import Document

        document = Document(places, records, fonts, font_pt)
        if module_mm is not None:
            _check_room(needs, version, module_mm, document.code_room_mm)
        width_mm = width_mm or document.code_room_mm
        with replacing(path) as file:
            file.write(document.with_codes(drawings, width_mm, cmyk))
        pages = document.pages_count
    else:
        assert isinstance(path, str | os.PathLike)
        page = Page(whole_number(scale, "scale", 1), width_mm, title="", cmyk=False)
        _write_folder(Path(path), file_names(records, kind), (FORMATS[kind](each, page) for each in drawings))
    if width_mm and (warning := small_print_warning(modules, width_mm)):
        if min(needs.values()) < max(needs.values()) == version:
            warning += f"; row {max(needs, key=needs.__getitem__)} is the first that needs version {version}"
        warnings.warn(warning, stacklevel=2)
    return SavedLabels(len(records), pages, version, width_mm and width_mm / modules)


class _Style(NamedTuple):
    """What all the codes share, besides their version."""

    levels: Sequence[str]
    seal: bool | None
    colours: Colours | None
    is_plain: bool

    def smallest_version(self, record: Record, most: int) -> int:
        if self.is_plain:
            return Load("The data", content_of(record.data, "utf-8"), self.levels[:1]).smallest_version(most)
        loads = loads_of(record.data, record.phone, "utf-8", self.levels, self.seal)
        return max(load.smallest_version(most) for load in loads)

    def drawings(
        self, records: Collection[Record], version: int, progress: Callable[[int, int], None] | None
    ) -> Iterator[Drawing]:
        levels, seal, colours, is_plain = self
        for done, (data, phone, *_) in enumerate(records, 1):
            if is_plain:
                # Each layer is an ordinary QR code, and three alike are black and white.
                alike = encode_layers(data, data, data, version=version, error=levels, mask="shared")
                yield draw(list(alike.modules.transpose(2, 0, 1)), _BLACK_AND_WHITE, _BORDER)
            else:
                symbol = encode(data, version=version, error=levels, phone=phone, seal=seal, colours=colours)
                yield drawing_of(symbol, _BORDER)
            if progress:
                progress(done, len(records))


def _check_room(needs: dict[int, int], chosen: int, module_mm: float, room_mm: float) -> None:
    """`needs` has each row's smallest version."""

    def check(version: int) -> None:
        if (width_mm := round(_modules(version) * module_mm, 6)) > room_mm:
            raise ValueError(
                f"a code of version {version} is {width_mm:.1f} mm wide with modules of "
                f"{module_mm:g} mm, and the label has room for {room_mm:.1f} mm"
            )

    check(min(needs.values()))  # If none fits, no row is to blame.
    for_each_row(check, needs)
    check(chosen)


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
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
