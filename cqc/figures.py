"""Matplotlib figures as files that a journal accepts, the same for the same data."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_format(path: str | os.PathLike[str]) -> str:
    if (format := Path(path).suffix[1:].lower()) not in _UNDATED:
        raise ValueError(f"cannot write {path}: its name must end in one of .{', .'.join(_UNDATED)}")
    return format


def figure_bytes(figures: Sequence["Figure"], format: str, dpi: float) -> bytes:
    """Only a PDF holds more than one figure, each on a page."""
    import matplotlib

    file = io.BytesIO()
    # Publishers refuse the Type 3 fonts that are embedded by default; 42 is TrueType.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "cqc"}):
        if format == "pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with PdfPages(file, metadata=_UNDATED[format]) as pages:
                for figure in figures:
                    pages.savefig(figure, dpi=dpi)
        else:
            (figure,) = figures
            figure.savefig(file, format=format, dpi=dpi, metadata=_UNDATED[format])
    return file.getvalue()
