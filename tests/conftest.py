import os
import sys
from importlib.machinery import PathFinder

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where every system package is installed, a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("CQC_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture
def without(monkeypatch):
    """`without("cv2")` makes a library look uninstalled. Name too any module of ours that must load anew."""

    def hide(*names):
        libraries = [name for name in names if "." not in name]
        find = PathFinder.find_spec
        monkeypatch.setattr(
            PathFinder, "find_spec", lambda name, *rest: None if name in libraries else find(name, *rest)
        )
        for loaded in [*sys.modules]:
            if loaded in names or loaded.partition(".")[0] in libraries:
                monkeypatch.delitem(sys.modules, loaded)

    return hide
