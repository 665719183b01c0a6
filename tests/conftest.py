import pytest

from browser import CHROMIUM, DRIVER, started
from reliefsim.models.scheduling.warm_up import warm_up_scheduler
from reliefsim.models.transport.warm_up import warm_up
from reliefsim.scenarios import load_case


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        warm_up()  # once, before the test processes start
        warm_up_scheduler()


@pytest.fixture(scope="session")
def towns():
    return load_case("three-towns")


@pytest.fixture(scope="session")
def yushu():
    return load_case("yushu")


@pytest.fixture(scope="module")
def browser():
    if not (CHROMIUM and DRIVER):
        pytest.skip("Chromium and chromedriver are not installed; .ci/run installs them")
    with started() as running:
        yield running
