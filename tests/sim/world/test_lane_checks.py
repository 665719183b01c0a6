"""How far a dispatch by lanes may put a type over its own room."""

import numpy as np
import pytest
from trip_samples import DEPOT, A, towns, world_of

from reliefsim.sim import Dispatch
from reliefsim.sim.rules.dispatch import ImpossibleDispatch
from reliefsim.sim.world.checking import checked
from support import FLEET, TRUCK, rows


@pytest.mark.parametrize(
    ("other_m3", "trucks", "most"),
    [
        (40, 1, [1002, 0]),  # alike in shape: only a sack for each type, for rounding
        (32, 1, [1252, 0]),  # a quarter denser
        (10, 1, [1502, 0]),  # four times as dense, but the leeway ends at a half
        (32, 1, [402, 1]),  # beside a lumpy unit, only what room is left
        (32, 0, [0, 0]),
    ],
)
def test_a_type_may_pass_its_room_only_by_the_difference_in_shape(other_m3, trucks, most):
    """Both types hold 10 t, and the truck 40 m³. A sack weighs 10 kg, and a pump 6 t."""
    items = rows("item weight_t volume_m3", ("sack", 0.01, 0.001), ("pump", 6, 1))
    vehicles = rows(FLEET, (*TRUCK, 1), ("other", 10, other_m3, 50, 2, 0, 0, 1))
    facts = world_of(towns(items=items, vehicles=vehicles)).facts

    def on_the_truck(sacks, pumps):
        loads = np.array([[[sacks, pumps], [1, 0]]])
        return checked(Dispatch([[DEPOT, A]], loads.sum(axis=1), [[trucks, 1]], loads=loads), facts).loads[0, 0]

    assert on_the_truck(*most).tolist() == most
    with pytest.raises(ImpossibleDispatch, match=r"from Depot to A it put .* on vehicles of type truck"):
        on_the_truck(most[0] + 1, most[1])
