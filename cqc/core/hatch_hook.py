"""Compiles the core when a wheel is built. CQC_PLATFORM names another platform than this one to build for."""

import atexit
import os
import runpy
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CoreHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        builder = runpy.run_path(str(Path(__file__).with_name("build.py")))
        name = os.environ.get("CQC_PLATFORM")
        platform = builder["PLATFORMS"][name] if name else builder["this_platform"]()
        if version == "editable":
            builder["build"](platform)
            return
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder)
        for product in builder["build"](platform, folder):
            build_data["force_include"][str(product)] = f"cqc/core/{product.name}"
        # The library is called through ctypes, so one wheel serves every Python.
        build_data.update(pure_python=False, tag=f"py3-none-{platform.wheel_tag}")
