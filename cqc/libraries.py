"""The libraries that an install may lack, and what to say when one is needed.

The light install and the extras leave libraries out. The code imports them as usual, where they are
used, and the last finder on `sys.meta_path` words the error. It answers no import but our own.
"""

import sys
from importlib.util import find_spec
from types import FrameType
from typing import NamedTuple


class Feature(NamedTuple):
    name: str
    packages: dict[str, str]
    """For each module, the name that pip knows it by."""
    extra: str = ""

    def advice(self, module: str) -> str:
        source = f'the extra "composite-qr[{self.extra}]"' if self.extra else "the full install, composite-qr"
        command = " ".join(["pip install", *self.packages.values()])
        return f"{self.name} needs {self.packages[module]}: run `{command}`, or use {source}"


FEATURES = (
    Feature("reading HEIC", {"pillow_heif": "pillow-heif"}, "heic"),
    Feature("reading PDF", {"pypdfium2": "pypdfium2"}, "pdf"),
    Feature("a scheduler", {"distributed": "distributed"}, "dask"),
    Feature("the page", {name: name for name in ("cryptography", "fastapi", "ifaddr", "uvicorn")}, "web"),
    Feature("video", {"av": "av"}),
    Feature("this TIFF file", {"tifffile": "tifffile", "imagecodecs": "imagecodecs"}),
    Feature("reading a workbook", {"openpyxl": "openpyxl"}),
    Feature("reading a CSV file", {"bs4": "beautifulsoup4"}),
    Feature(
        "a PDF of labels or a paper backup",
        {"fpdf": "fpdf2", "uharfbuzz": "uharfbuzz", "uniseg": "uniseg", "matplotlib": "matplotlib"},
    ),
    Feature("a sweep", {name: name for name in ("cloudpickle", "filelock", "joblib", "threadpoolctl")}),
    Feature("this", {"cv2": "opencv-python-headless"}),
    Feature("this", {"matplotlib": "matplotlib"}),
    Feature("this", {"pyzbar": "pyzbar"}),
    Feature("this", {"scipy": "scipy"}),
    Feature("this", {"sklearn": "scikit-learn"}),
    Feature("this", {"zxingcpp": "zxing-cpp"}),
)
_FEATURE_OF = {module: feature for feature in FEATURES for module in feature.packages}


def is_installed(*modules: str) -> bool:
    """Whether all these top-level modules can be imported. It imports none, and takes microseconds."""
    return all(map(find_spec, modules))


class _Adviser:
    """Python asks it only after every real finder has failed."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name in _FEATURE_OF and _importer().partition(".")[0] in ("cqc", "channel"):
            raise ModuleNotFoundError(_FEATURE_OF[name].advice(name), name=name)


def _importer() -> str:
    """The module whose `import` is being resolved."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__") in (__name__, "importlib", "importlib._bootstrap"):
        frame = frame.f_back
    return str(frame.f_globals.get("__name__")) if frame else ""


def explain_missing_libraries() -> None:
    sys.meta_path.append(_Adviser)
