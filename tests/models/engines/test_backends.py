"""Other solvers, through Pyomo and through files."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from reliefsim.models import SolverError
from reliefsim.models.engines.highs import HighsProgram
from reliefsim.models.engines.program import Program
from reliefsim.models.engines.pyomo_backends import solve_model, write_model
from support import PROGRAM


def needing(program, *values):
    return pytest.param(*values, marks=pytest.mark.skipif(not shutil.which(program), reason=f"{program} is absent"))


def trucks():
    """Carry 7 t on trucks of 3 t that cost 4, and of 2 t that cost 3. One large and two small cost 10."""
    model = pyo.ConcreteModel()
    model.large, model.small = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.NonNegativeIntegers)
    model.room = pyo.Constraint(expr=3 * model.large + 2 * model.small >= 7)
    model.cost = pyo.Objective(expr=4 * model.large + 3 * model.small)
    return model


@pytest.mark.parametrize("options", ["", ":seconds=30"])
@pytest.mark.parametrize("name", ["highs", "appsi_highs", needing("glpsol", "glpk"), needing("cbc", "cbc")])
def test_each_solver_proves_the_optimum(name, options):
    assert solve_model(model := trucks(), name + options) == pytest.approx(10)
    assert (model.large.value, model.small.value) == pytest.approx((1, 2))


@pytest.mark.parametrize(
    ("backend", "message"),
    [("highs:seconds=soon", "is unclear"), ("nothing", "not installed"), needing("glpsol", "glpk:no=1", "failed")],
)
def test_a_faulty_back_end_says_so(backend, message):
    with pytest.raises(SolverError, match=message):
        solve_model(trucks(), backend)


def test_a_solver_that_captures_its_log_ends_under_the_command_line():
    words = [*PROGRAM, "plan", "three-towns", "--backend", "appsi_highs"]
    assert "3 × truck" in subprocess.run(words, capture_output=True, timeout=200, encoding="utf-8").stdout


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("reader", ["highs", needing("glpsol", "glpsol"), needing("cbc", "cbc")])
def test_a_written_model_is_read_by_others(tmp_path, caplog, reader, suffix):
    write_model(trucks(), path := tmp_path / f"model.{suffix}")
    assert not caplog.records
    if reader == "highs":
        (highs := highspy.Highs()).setOptionValue("threads", 1)
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(10)
    else:
        words = [path, "solve"] if reader == "cbc" else ["--lp" if suffix == "lp" else "--freemps", path]
        assert re.search(
            r"(mip =|Objective value:) +(10\.0|1\.0+e\+01)", subprocess.check_output([reader, *words], text=True)
        )


@pytest.mark.parametrize("scale", [1e12, 1e15])
def test_huge_costs_change_no_optimum(scale):
    """Aims that outweigh each other give such costs, on which HiGHS's simplex gives up."""
    generator = np.random.default_rng(0)
    matrix, cost = generator.uniform(0.01, 100, (20, 30)), -generator.uniform(1, 2, 30)
    row, column = np.indices(matrix.shape).reshape(2, -1)
    highs = HighsProgram()
    highs.add(
        Program(
            cost=cost * scale,
            upper=np.full(30, np.inf),
            limit=np.ones(20),
            row=row,
            column=column,
            value=matrix.ravel(),
        )
    )
    columns, prices = highs.solve()
    assert [cost @ columns, -prices.sum() / scale] == pytest.approx([linprog(cost, matrix, np.ones(20)).fun] * 2)
