import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With STARG_TEST_EVERYTHING set, as in CI, only a test that needs a GPU may skip."""
    report = yield
    if report.skipped and os.environ.get("STARG_TEST_EVERYTHING"):
        _refuse_skip(report)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if report.skipped and os.environ.get("STARG_TEST_EVERYTHING"):
        _refuse_skip(report)
    return report


def _refuse_skip(report):
    reason = str(report.longrepr[-1])
    if "GPU" not in reason:
        report.outcome = "failed"
        report.longrepr = f"this test must run here, but was skipped: {reason}"
