"""The cells of an .xlsx workbook, as the spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from cqc.labels.number_formats import shown
from cqc.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS


class _Refused(Exception):
    """Our own words, as against whatever a damaged file makes openpyxl raise."""


def cells_of(content: bytes, name: str | None) -> list[list[str | ValueError]]:
    """Row by row, from the sheet of this name or the first that is not hidden.

    A cell that cannot be shown gives its error, which matters only if a label needs it.
    """
    try:
        # openpyxl warns of each feature that it would lose in saving.
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
                raise _Refused(f"the workbook unpacks to over the limit of {MAX_TABLE_BYTES:,} bytes")
            # Programs that cannot calculate may store 0 for each formula, and ask the spreadsheet to do it.
            is_uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            rows, count = [], 0
            for values, formulas in zip(_rows(content, name, True), _rows(content, name, False), strict=True):
                if (count := count + len(values) + 1) > MAX_TABLE_CELLS:
                    raise _Refused(f"the sheet is over the limit of {MAX_TABLE_CELLS:,} cells")
                rows.append([_text(*pair, is_uncalculated) for pair in zip(values, formulas, strict=True)])
            return rows
    except _Refused as refusal:
        raise ValueError(str(refusal)) from None
    except Exception as error:  # A damaged part can raise anything.
        raise ValueError(
            f"the file is damaged, or is no .xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from error


def _rows(content: bytes, name: str | None, has_values: bool) -> Any:
    """openpyxl gives either the formulas or their stored values."""
    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=has_values).worksheets
    for sheet in sheets:
        if sheet.sheet_state == "visible" if name is None else sheet.title.casefold() == name.casefold():
            sheet.reset_dimensions()  # Some programs state too few rows.
            return sheet.iter_rows()
    raise _Refused(f"there is no sheet {name!r}; the sheets are {', '.join(repr(s.title) for s in sheets)}")


def _text(cell: Any, formula: Any, is_uncalculated: bool) -> str | ValueError:
    is_unstored = not cell.value if is_uncalculated else cell.value is None and cell.data_type != "str"
    try:
        if formula.data_type == "f" and is_unstored:
            raise ValueError("has a formula with no stored value: save the workbook from a spreadsheet")
        if cell.data_type == "e":
            raise ValueError(f"shows the error {cell.value}")
        text = "" if cell.value is None else shown(cell.value, cell.number_format)
    except ValueError as error:
        return ValueError(f"cell {cell.coordinate} {error}")
    # XML cannot hold control characters, so a workbook spells them out.
    text = re.sub("_x(00[01][0-9A-F])_", lambda match: chr(int(match[1], 16)), text)
    return re.sub("\r\n?", "\n", text)
