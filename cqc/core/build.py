"""Compiles the core with the `ziglang` package, for `make core` and for pip.

It imports nothing of the package, which cannot be imported before this has run.
"""

import os
import platform
import re
import runpy
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parent
SOURCES = sorted(FOLDER.glob("src/**/*.c"))

FLAGS = (
    *("-std=gnu17", "-fvisibility=hidden", "-fno-math-errno", f"-I{FOLDER / 'src'}"),
    # Fused multiplication would round differently from one processor to the next.
    "-ffp-contract=off",
    *("-Wall", "-Wextra", "-Wshadow", "-Werror"),
    # Wide vectors cross only the core's own functions, so their calling convention does not matter.
    "-Wno-psabi",
)
_AVX2 = ("-mavx2", "-mbmi", "-mbmi2", "-mpopcnt")
_WEBASSEMBLY = (
    *("-target", "wasm32-freestanding", "-msimd128", "-mbulk-memory", "-mnontrapping-fptoint", "-msign-ext"),
    *("-Wl,--no-entry", "-rdynamic", "-Wl,-z,stack-size=262144"),
)


class Platform(NamedTuple):
    target: str
    """As the compiler names it."""
    suffix: str
    wheel_tag: str


PLATFORMS = {
    "linux-x86_64": Platform("x86_64-linux-gnu.2.17", ".so", "manylinux_2_17_x86_64"),
    "linux-arm64": Platform("aarch64-linux-gnu.2.17", ".so", "manylinux_2_17_aarch64"),
    "darwin-x86_64": Platform("x86_64-macos.11.0", ".dylib", "macosx_11_0_x86_64"),
    "darwin-arm64": Platform("aarch64-macos.11.0", ".dylib", "macosx_11_0_arm64"),
    "windows-x86_64": Platform("x86_64-windows-gnu", ".dll", "win_amd64"),
    "windows-arm64": Platform("aarch64-windows-gnu", ".dll", "win_arm64"),
}


def this_platform() -> Platform:
    """One of PLATFORMS, or else whatever the compiler makes of this machine, such as Linux with musl."""
    # The library must suit the interpreter, which Windows may be emulating. A universal one suits any Mac.
    interpreter = sysconfig.get_platform()
    machine = platform.machine() if sys.platform == "darwin" else interpreter.rpartition("-")[2]
    machine = {"amd64": "x86_64", "aarch64": "arm64"}.get(machine, machine) if sys.maxsize > 2**32 else ""
    name = f"{platform.system().lower()}-{machine}"
    if name in PLATFORMS and (sys.platform != "linux" or platform.libc_ver()[0] == "glibc"):
        return PLATFORMS[name]
    target = "x86_64-native" if machine == "x86_64" else "native"
    return Platform(target, ".dll" if sys.platform == "win32" else ".so", re.sub("[-.]", "_", interpreter))


def build(host: Platform, folder: Path = FOLDER) -> list[Path]:
    """The library, a second one with AVX2 where there may be such, the WebAssembly, and the bindings."""
    shared = ("-shared", "-fPIC", "-target", host.target, "-mcpu=baseline")
    products = {folder / f"libcqc{host.suffix}": shared, folder / "cqc.wasm": _WEBASSEMBLY}
    if host.target.startswith("x86_64"):
        products[folder / f"libcqc-avx2{host.suffix}"] = (*shared, *_AVX2)
    edited = max(path.stat().st_mtime for path in (*FOLDER.glob("src/**/*.[ch]"), Path(__file__)))
    stale = [path for path in products if not path.exists() or path.stat().st_mtime < edited]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda path: _compile(path, products[path]), stale))
    write_bindings = runpy.run_path(str(FOLDER / "generate.py"))["write_bindings"]
    return [*products, *write_bindings(FOLDER / "src/cqc.h", folder)]


def _compile(product: Path, flags: tuple[str, ...]) -> None:
    compiler = [sys.executable, "-m", "ziglang", "cc"]
    if subprocess.run([*compiler, "-O3", "-s", *FLAGS, *flags, "-o", product, *SOURCES]).returncode:
        raise SystemExit(f"{product.name} did not compile")


if __name__ == "__main__":
    build(this_platform())
