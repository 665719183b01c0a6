import pytest

from browser import CHROMIUM, DRIVER, started
from reliefsim.models.engines import first_calls
from reliefsim.scenarios import load_case


@pytest.fixture(autouse=True)
def no_word_of_compiling(monkeypatch):
    """Any test may be the first to call a kernel, and what it prints must not depend on that."""
    monkeypatch.setattr(first_calls, "_say_once", lambda is_kept: None)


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
