"""Drafting and improving schedules for one decision."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from .annealing import Cooling, searched
from .checking import check
from .choices import choices_for
from .first_wave import first_wave
from .judging import Desk
from .problem import Limits, Means, Prices, Prospects, Schedule, plain
from .state import COUNT, FIRST_STOP, MANIFEST, NONE, NOT_BEFORE, ORIGIN, SQUAD, STOPS, TICKS, WAITS, room_for
from .worth import worth_of

SEED = 2026
HOT, COLD = 0.5, 0.02
"""The temperatures, as shares of the shortage-hours that pass while an average drop is on its way."""
TRIES_TO_MELT = 30
"""Times the square of the drops: a search with fewer tries could not mend what heat breaks, so it starts cooler."""
STEPS_TO_A_LOAD = 4
"""About the work of a try, for each item of each drop. With tours it is one, since few tries are loaded."""
MANY_ENDS = 50
"""Tours among fewer receivers get less work, by the square."""
TOUR_MOVES = 85
"""In a hundred, where tours are long."""
NO_SEARCH = Cooling(0, 1, 1.0, 1.0, 0)


class Patience(NamedTuple):
    """A search makes ``tries`` for each pair of drops, but ends after so much ``work``, or ``tour_work`` with tours.

    It plans at most so many ``later`` trips. A large fleet's draft leaves little to find in a short search, so the
    work is divided by the size of its convoys, to the power ``for_convoys``.
    """

    tries: float
    work: float
    tour_work: float
    later: int
    for_convoys: int


FAST = Patience(tries=200, work=4e5, tour_work=2e7, later=48, for_convoys=2)
THOROUGH = Patience(tries=600, work=1e7, tour_work=1e8, later=200, for_convoys=1)


class Scheduler:
    """Schedules within the ``widest`` limits, or within any narrower ones."""

    def __init__(self, means: Means, prospects: Prospects, widest: Limits, prices: Prices, patience: Patience) -> None:
        means, prospects, widest, prices = map(plain, (means, prospects, widest, prices))
        self._prospects, self._patience = prospects, patience
        self._choices = choices = choices_for(means, widest, patience.later)
        self._stops = max(min(int(means.squads["stops"].max()), len(choices.ends) + 1), 1)
        convoys = min(int(means.free.sum()), len(choices.offers) + int(means.free.sum()) // choices.batch)
        rows = convoys + patience.later + len(choices.relays) + 8
        room = room_for(means, prospects, rows, rows * self._stops, len(widest.total))
        self._desk = Desk(means, worth_of(prospects, widest), widest, prices, *room)
        self._sheets = np.zeros((3, rows, FIRST_STOP + self._stops), dtype=np.int64)

    def first_draft(self, limits: Limits, has_rival: bool) -> Schedule:
        """From nothing, or for a large fleet from a program's first wave. The wave may mislead, so it needs a rival."""
        if (wave := first_wave(self._desk, limits, self._choices.offers)) is None:
            return self.draft(limits)
        trips, loads = (part[: len(self._sheets[0])] for part in wave)
        rows = np.zeros((len(trips), FIRST_STOP + 1), dtype=np.int64)
        rows[:, [SQUAD, COUNT, ORIGIN, FIRST_STOP]], rows[:, MANIFEST], rows[:, STOPS] = trips, range(len(trips)), 1
        self._desk.loads.manifests[: len(trips)] = loads
        found = self.draft(limits, rows)
        return found if has_rival else max(found, self.draft(limits), key=lambda each: each.worth)

    def draft(self, limits: Limits, start: Ints | None = None) -> Schedule:
        """Add trips to the rows of an earlier schedule, tier by tier."""
        size = self._write(start)
        for tiers in range(1, len(limits.total) + 1):
            if tiers == 1 or limits.total[tiers - 1].any():
                so_far = Limits(limits.send[:tiers], limits.receive[:tiers], limits.total[:tiers], limits.hubs)
                size, worth = self._run(so_far, NO_SEARCH, size)
        return self._read(size, worth)

    def improve(self, limits: Limits, draft: Schedule, share: float = 1.0) -> Schedule:
        """The best that a search from this draft finds, with this share of the patience; checked."""
        if share > 0 and len(self._choices.ends):
            found = self._read(*self._run(limits, self._cooling(draft, share), self._write(draft.rows)))
            draft = max(draft, found, key=lambda each: each.worth)
        check(draft, self._desk.means, self._prospects, limits)
        return draft

    def _cooling(self, draft: Schedule, share: float) -> Cooling:
        patience, drops, prospects = self._patience, len(draft.site), self._prospects
        has_tours = self._stops > 1 and len(self._choices.ends) > 1
        pairs = (drops + 2) ** 2 if drops else 1
        tries = share * patience.tries * pairs
        tour_work = has_tours * patience.tour_work * min(len(self._choices.ends) / MANY_ENDS, 1.0) ** 2
        batch = self._choices.batch
        work = share * max(patience.work / batch**patience.for_convoys, tour_work / batch)
        priority = prospects.weight[0].sum(axis=-1)[draft.site]
        waiting = prospects.hourly * float((priority * draft.units).sum(axis=1) @ draft.arrives_h) / max(drops, 1)
        affordable = min(
            tries, work / (1 if has_tours else STEPS_TO_A_LOAD) / max(int(np.count_nonzero(draft.units)), 1)
        )
        hot = max(HOT * min(affordable / (TRIES_TO_MELT * pairs), 1.0), COLD * min(affordable / pairs, 1.0))
        tours = has_tours * max(round(TOUR_MOVES * (1 - len(draft.squad) / max(drops, 1))), TOUR_MOVES // 3)
        scale = waiting or 1e-9
        return Cooling(
            int(tries) + 1, int(work) + 1, float(hot * scale), float(min(COLD, hot / 10) * scale), int(tours)
        )

    def _run(self, limits: Limits, cooling: Cooling, size: int) -> tuple[int, float]:
        dice = np.array([SEED], dtype=np.uint64)
        return searched(self._desk._replace(limits=plain(limits)), self._choices, cooling, dice, self._sheets, size)  # type: ignore[arg-type]

    def _write(self, rows: Ints | None) -> int:
        if rows is None:
            return 0
        sheet = self._sheets[0]
        rows = rows[: len(sheet) - 3, : sheet.shape[1]]
        sheet[: len(rows), : rows.shape[1]] = rows
        sheet[:, STOPS] = np.minimum(sheet[:, STOPS], self._stops)
        return len(rows)

    def _read(self, size: int, worth: float) -> Schedule:
        table, loads, rows = self._desk.table, self._desk.loads, self._sheets[0, :size].copy()
        trips, count = table.trips[:size].copy(), table.tally[0]["drops"]
        drops = table.drops[:count].copy()
        return Schedule(
            *(rows[:, SQUAD], trips["count"], trips["origin"], trips["starts_h"], trips["home_h"]),
            *(drops["trip"], drops["site"], drops["arrives_h"], loads.units[:count].copy(), loads.kept[:count].copy()),
            worth,
            rows,
        )


def rest_of(schedule: Schedule, hours: float, squads: Ints) -> Ints:
    """The trips that did not start at once, for a decision so many hours on, with these new numbers for the squads.

    A trip that waited for another that has gone now waits for the hour of its cargo.
    """
    rows, has_left = schedule.rows.copy(), (schedule.starts_h == 0)[schedule.trip]
    for row in np.flatnonzero(rows[:, WAITS]):
        feeds = has_left & (schedule.site == schedule.origin[row]) & (schedule.trip < row)
        rows[row, NOT_BEFORE] = max(rows[row, NOT_BEFORE], schedule.arrives_h[feeds].max(initial=0.0) * TICKS)
    rows[:, NOT_BEFORE] -= round(hours * TICKS)
    rows[rows[:, NOT_BEFORE] < TICKS * 1e-6, NOT_BEFORE] = 0
    rows[:, SQUAD], rows[:, MANIFEST] = squads[rows[:, SQUAD]], NONE
    return rows[(schedule.starts_h > 0) & (rows[:, SQUAD] >= 0)]
