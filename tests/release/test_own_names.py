"""What a user's program named or unpacked under a release, and a later one came to use otherwise."""

import numpy as np
import pytest

from reliefsim.scenarios import InputError, load_case
from reliefsim.scenarios.parts.forecast import Belief
from reliefsim.scenarios.tables.settings import GROUPS
from reliefsim.sim import compare, replay, stress
from support import rows, tiny


def seven(record):
    return 7


def test_a_measure_may_have_the_name_of_any_setting():
    study = compare(load_case("three-towns"), ["none"], runs=2, workers=1, measures=dict.fromkeys(GROUPS, seven))
    assert "start" in GROUPS and (study.runs[list(GROUPS)] == 7).all(axis=None)


def test_but_not_of_one_that_the_study_varies():
    with pytest.raises(InputError, match="measure demand_scale: needs a name of its own"):
        stress(load_case("three-towns"), {"demand_scale": [1, 2]}, ["none"], measures={"demand_scale": seven})


def test_a_belief_unpacks_as_in_the_first_release_and_has_the_rows_of_the_second():
    beliefs = []

    class Reads:
        def decide(self, seen):
            beliefs.append(seen.belief)

    forecast = rows("scenario site demand", ("low", "B", 1), ("high", "B", 9))
    replay(tiny(forecast, scenarios=rows("scenario probability", ("low", 0.25), ("high", 0.75))), Reads)
    demand, supply = belief = beliefs[0]
    assert demand.tolist() == supply.tolist() == belief[0].tolist() == [0.25, 0.75] and len(belief) == 2
    assert belief.demand.tolist() == belief.supply.tolist() == [[0.25, 0.75]]


def test_sites_with_beliefs_of_their_own_unpack_as_their_mean():
    demand, supply = Belief(np.array([[1, 0], [0.5, 0.5]]), np.array([[0.0, 1]]))
    assert (demand.tolist(), supply.tolist()) == ([0.75, 0.25], [0, 1])
