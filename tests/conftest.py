import gc
import os
import subprocess
import sys

import pytest

from browser import CHROMIUM, DRIVER, started
from reliefsim.models.engines import first_calls
from reliefsim.scenarios import load_case

FIRST_CALLS = [
    "replay('yushu'); replay(load_case('yushu', {'fleet_scale': 0.5})); replay(generate_case(60, periods=1))",
    "replay(load_case('yushu-live', {'repair_order': 'best'}), 'lookahead'); replay('three-towns')",
]


def pytest_configure(config):
    """Compile on both cores before the test processes start, which would wait for each other."""
    if not hasattr(config, "workerinput") and config.getoption("numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each of them has a core, and no more
        imports = "import gc; gc.disable(); from reliefsim.scenarios import *; from reliefsim.sim import replay"
        for process in [subprocess.Popen([sys.executable, "-c", f"{imports}; {calls}"]) for calls in FIRST_CALLS]:
            process.wait()


def pytest_collection_finish():
    """What is loaded by now stays to the end, so the garbage collector need not look at it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def no_word_of_compiling(monkeypatch):
    """Any test may be the first to call a kernel, and what it prints must not depend on that."""
    monkeypatch.setattr(first_calls, "_say_once", lambda is_kept: None)


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """The tests already use every core, so a study starts workers only where a test asks for them."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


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
