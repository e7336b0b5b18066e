"""Samples with their true colours, as a NumPy file to train a model on (docs/reference/sweeps.md)."""

import errno
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from cqc.arrays import Bools, Floats
from cqc.files import replacing
from cqc.palette import colour_numbers
from cqc.qr.layout import layout_of, version_of

_MODULE = np.dtype([("samples", "f4", 3), ("colours", "u1"), ("is_data", "?"), ("frame", "i4")])


class LabelledSamples:
    """The modules wait in a file, since a long sweep has more of them than fit in memory."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self.sizes: list[int] = []
        self._sources: list[str] = []
        self._references: list[Floats] = []

    def add(self, samples: Floats, modules: Bools, source: str, references: Floats | None = None) -> None:
        """One frame's (n, n, 3) samples, the modules that were sent, and its palette's (8, 3) colours."""
        records = np.empty(modules.shape[:2], _MODULE)
        records["samples"], records["colours"] = samples, colour_numbers(modules)
        records["is_data"], records["frame"] = layout_of(version_of(len(modules))).is_data, len(self.sizes)
        self._spool.write(records.tobytes())
        self.sizes.append(len(modules))
        self._sources.append(source)
        self._references.append(np.full((8, 3), np.nan if references is None else references, np.float32))

    def save(self, path: Path) -> None:
        self._spool.flush()
        records = np.memmap(self._spool, _MODULE, "r")
        arrays: dict[str, Any] = {name: records[name] for name in _MODULE.names or ()}
        with replacing(path) as file:
            np.savez(file, **arrays, sizes=self.sizes, sources=self._sources, references=self._references)


@contextmanager
def exporting(
    export: str | os.PathLike[str] | None, output: str | os.PathLike[str] | None
) -> Iterator[LabelledSamples | None]:
    """A bad name is refused before any work is done, and the file is written once all of it is."""
    if export is None:
        yield None
        return
    if (path := Path(export)).suffix.lower() != ".npz":
        raise ValueError(f"cannot export to {path}: its name must end in .npz")
    if output is not None and path.resolve() == Path(output).resolve():
        raise ValueError(f"{path} is the CSV: export to another file")
    if not (folder := path.resolve().parent).is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    with TemporaryFile(dir=folder) as spool:
        yield (labelled := LabelledSamples(spool))
        if labelled.sizes:
            labelled.save(path)
        else:
            warnings.warn(f"no code was located, so {path} was not written", stacklevel=1)
