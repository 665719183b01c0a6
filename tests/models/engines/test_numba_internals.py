import os
import subprocess
import sys

WITHOUT_PRIVATE_INTERFACES = """
import numpy as np
from llvmlite import binding
from numba.core import options
from reliefsim.models.engines import numba_internals as ours

del options.DefaultOptions._nrt, binding.ModulePassManager.add_global_dead_code_eliminate_pass
assert ours.without_runtime() == {} and ours.only_linked() == {}
ours.seal_cache_files(object())
ours.compile_for_plain_types(object())

import importlib
from reliefsim.models.engines import compiling
importlib.reload(compiling)

@compiling.step
def double(x):
    return 2 * x

@compiling.kernel
def total(values):
    return double(values[0]) + double(3)

print(total(np.array([18])), "_nrt" in total.targetoptions)
"""


def test_kernels_compile_without_numbas_private_interfaces(tmp_path):
    (script := tmp_path / "public.py").write_text(WITHOUT_PRIVATE_INTERFACES)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, script], env=environment, text=True).split() == ["42", "False"]
