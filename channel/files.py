"""Reading and writing channel files."""

import json
import os
import shutil
import tempfile
from pathlib import Path

MAX_FILE_BYTES = 10_000_000


def read_text(path: Path) -> str:
    """UTF-8, or the UTF-16 that Windows PowerShell writes."""
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"too large for a channel file: the limit is {MAX_FILE_BYTES:,} bytes")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        raise ValueError(f"not UTF-8 text (at byte {error.start}): save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: Path, text: str) -> None:
    """Write beside the file and rename, so that a failure leaves the old file whole."""
    if path.exists() and not path.is_file():
        path.write_text(text, "utf-8")  # A pipe or a device is written to, never replaced.
        return
    real = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".") as folder:
            with (draft := Path(folder, real.name)).open("wb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file)
            if real.exists():
                shutil.copymode(real, draft)
            draft.replace(real)
    except OSError as error:
        error.filename = str(path)
        raise
