import os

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
