"""Three towns in a row, and policies that send trips of their own."""

from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import Dispatch, Trip
from reliefsim.sim.world.run import World
from support import FLEET, TRUCK, rows, waiting

IN_A_ROW = [("Depot", "A", 50), ("A", "B", 50), ("B", "C", 50)]
DEPOT, A, B, C = range(4)
MILK_RUN = Trip(0, [(DEPOT, [90]), (A, [-30]), (B, [-30]), (C, [-30])])


def trucks(count=1, **columns):
    return [rows(FLEET, (*TRUCK, count))[0] | columns]


def towns(stock=100, count=1, **changes):
    vehicles = trucks(count, stops=3, stop_h=0.5)
    backlog = dict.fromkeys("ABC", 30)
    return waiting({"Depot": stock}, backlog, IN_A_ROW, format=3, **{"vehicles": vehicles} | changes)


class Sends:
    """Sends its trips at hour 0, and nothing later."""

    replans = True

    def __init__(self, *trips, again_at_h=None):
        self.dispatch = Dispatch.of_trips(trips, again_at_h)

    def decide(self, seen):
        return self.dispatch if seen.hour == 0 else None


def world_of(case, log=None):
    """The first run of a case without damage, to be driven step by step."""
    return World(case, sample(case, 1, 0), case.settings, None, log)
