"""Which library is built and loaded, with stand-ins for the platforms that the tests do not run on."""

from types import SimpleNamespace

import pytest

from cqc.core import build, library

WINDOWS, MAC, LINUX = ("Windows", "win32"), ("Darwin", "darwin"), ("Linux", "linux")


def platform_of(monkeypatch, system, machine, interpreter, libc="", bits=64):
    facts = SimpleNamespace(system=lambda: system[0], machine=lambda: machine, libc_ver=lambda: (libc, ""))
    monkeypatch.setattr(build, "platform", facts)
    monkeypatch.setattr(build, "sys", SimpleNamespace(platform=system[1], maxsize=2 ** (bits - 1) - 1))
    monkeypatch.setattr(build, "sysconfig", SimpleNamespace(get_platform=lambda: interpreter))
    return build.this_platform()


@pytest.mark.parametrize(
    ("facts", "target", "suffix"),
    [
        ((WINDOWS, "AMD64", "win-amd64"), "x86_64-windows-gnu", ".dll"),
        ((WINDOWS, "ARM64", "win-amd64"), "x86_64-windows-gnu", ".dll"),
        ((WINDOWS, "ARM64", "win-arm64"), "aarch64-windows-gnu", ".dll"),
        ((WINDOWS, "AMD64", "win32", "", 32), "native", ".dll"),
        ((MAC, "arm64", "macosx-10.13-universal2"), "aarch64-macos.11.0", ".dylib"),
        ((MAC, "x86_64", "macosx-10.13-universal2"), "x86_64-macos.11.0", ".dylib"),
        ((LINUX, "x86_64", "linux-x86_64", "glibc"), "x86_64-linux-gnu.2.17", ".so"),
        ((LINUX, "aarch64", "linux-aarch64", "glibc"), "aarch64-linux-gnu.2.17", ".so"),
        ((LINUX, "aarch64", "linux-aarch64", "glibc", 32), "native", ".so"),
    ],
)
def test_the_library_suits_the_interpreter(monkeypatch, facts, target, suffix):
    assert platform_of(monkeypatch, *facts)[:2] == (target, suffix)


def test_musl_on_x86_64_gets_the_avx2_library_too(monkeypatch, tmp_path):
    musl = platform_of(monkeypatch, LINUX, "x86_64", "linux-x86_64")
    monkeypatch.setattr(build, "_compile", lambda product, flags: None)
    assert musl.wheel_tag == "linux_x86_64"
    assert tmp_path / "libcqc-avx2.so" in build.build(musl, tmp_path)


def test_the_baseline_library_serves_where_there_is_no_other(monkeypatch, tmp_path):
    baseline = library.built("libcqc")
    monkeypatch.delenv("CQC_CORE", raising=False)
    monkeypatch.setattr(library, "built", lambda name: baseline if name == "libcqc" else tmp_path / name)
    assert library._fastest()._name == str(baseline.resolve())
