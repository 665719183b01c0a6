"""Gives the crews their jobs, and says when they should be done."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....models.arrays import Floats
from ....models.horizon.quick_relief import UNBASED, Relief
from ....models.horizon.repair_order import best_order, timetable
from ....scenarios.case import Case
from ....scenarios.tables.settings import Settings
from ...planning.observation import observed
from ...rules.facts import Facts, RepairState, Work
from ...rules.routes import INSTANT, Routes, road_speed
from .rules import RULES, RepairJob, RepairRuleError, repair_rule
from .traffic import expected_journeys, expected_traffic, sound_routes
from .worksite import Outlook, at_hour, relief_ahead, worksite

MOST_PLANNED = 24
"""Waiting jobs that ``best`` orders at a time. Of more, it takes those on the routes that matter most."""

MOST_FORESEEN = 200
"""Waiting jobs whose times are worked out; the rest are taken to stay undone."""

TRIALS_A_PAIR, MOST_WORK = 20, 400_000_000
"""Orders tried for each pair of jobs, and the cap on trials × the size of one. More find better orders, slowly."""

TRIALS_IF_UNCERTAIN = 4
"""In place of ``TRIALS_A_PAIR`` where repair times are uncertain. Many orders are then about as good, and each is
judged in several variants. Five times as many take some 0.1% off the expected shortage-hours.
"""

BARELY_OPEN = 1e-3
"""Stands for a closed road's availability where routes are to take it only if they must."""

Times = list[tuple[Work, int, float, float]]
"""The jobs in the order that they should start: each with its crew and the hours until it starts and ends."""


class Foreman:
    """Follows the rule of the ``case``. Under ``best`` it plans an ``order``, on the needs and times ``believed``."""

    def __init__(self, case: Case, believed: Case, settings: Settings | None = None) -> None:
        assert case.damage is not None and believed.damage is not None
        self.case, self.believed, self.damage = case, believed, case.damage
        self._settings = settings or believed.settings
        self._expected = replace(
            case.damage, repair_h=believed.damage.repair_h, repair_sd_h=believed.damage.repair_sd_h
        )
        self.rule, self.traffic = repair_rule(case.settings.repair_order), expected_traffic(believed)
        self.order: tuple[int, ...] = ()
        self._planned_at: float | None = None
        self._jobs: dict[Work, RepairJob] = {}

    def job(self, work: Work) -> RepairJob:
        if work not in self._jobs:
            self._jobs[work] = self._described(work)
        return self._jobs[work]

    def _described(self, work: Work) -> RepairJob:
        at, damage, network = (work.road, work.grade), self.damage, self.case.network
        traffic = max(map(self.traffic.item, damage.segments[work.road]))
        facts = (damage.availability.item(at), damage.repair_h.item(at), work.damaged_at_h, traffic)
        name = network.structures[work.road] or network.names[work.road]
        return RepairJob(name, work.road, damage.states[damage.state.item(at)], *map(float, facts))

    def think_again(self) -> None:
        """There is new damage."""
        self.order, self._planned_at = (), None

    def next_job(
        self, state: RepairState, routes: Routes, hour: float, facts: Callable[[], Facts | None]
    ) -> tuple[int, Work] | None:
        """The free crew that goes, by its place in ``state.free``, and its job; None if no crew can reach any."""
        works = self._within_reach(state, routes)
        if not works:
            return None
        if self.case.settings.repair_order == "best" and len(works) > 1 and self._is_stale(state, hour):
            self.plan(state, routes, hour, self._outlook(facts()))
        road = self._choose(works)
        hours, crew, node = self._way_to(road, state, routes)
        return crew, works[road]._replace(starts_h=hour + hours, node=node)

    def _outlook(self, facts: Facts | None) -> Outlook:
        if facts is not None:
            return Outlook(self._settings, facts.period, observed(facts).expected_need, True, facts.homecomings)
        forecast, first = self.believed.forecast, self.believed.opening.passed
        need = forecast.mean_demand[first] - forecast.mean_supply[first] - self.believed.position
        return Outlook(self._settings, first + 1, need, has_decided=False)

    def _is_stale(self, state: RepairState, hour: float) -> bool:
        """A small plan is revised whenever time has passed, and a large one when it has been worked off."""
        waiting = {work.road for work in state.works if work.starts_h is None}
        is_small = len(self.case.network.km) <= 10 * MOST_PLANNED
        return self._planned_at is None or (
            self._planned_at < hour and (is_small or not waiting.intersection(self.order))
        )

    def _within_reach(self, state: RepairState, routes: Routes) -> dict[int, Work]:
        """The waiting jobs that some free crew can get to, by road."""
        waiting = {work.road: work for work in state.works if work.starts_h is None}
        if not self.damage.crew_bases or not waiting:
            return waiting
        is_reached = self._crew_hours(list(set(state.free)), routes).min(axis=0) < np.inf
        jobs = set(self.damage.leader[is_reached[self.case.network.ends].any(axis=1)].tolist())
        return {road: work for road, work in waiting.items() if road in jobs}

    def _way_to(self, road: int, state: RepairState, routes: Routes) -> tuple[float, int, int]:
        """The hours, the nearest free crew, and the nearer end."""
        if not self.damage.crew_bases:
            return 0.0, 0, UNBASED
        places, ends = list(dict.fromkeys(state.free)), self.case.network.ends[self.damage.segments[road]].ravel()
        hours = self._crew_hours(places, routes)[:, ends]
        place, end = divmod(int(hours.argmin()), len(ends))
        return float(hours[place, end]), state.free.index(places[place]), int(ends[end])

    def _crew_hours(self, places: list[int], routes: Routes) -> Floats:
        """``[place, node]``."""
        return np.array([routes.hours_from(node, self.case.settings.crew_speed_kmh) for node in places])

    def _choose(self, works: dict[int, Work]) -> int:
        for road in (*self.damage.repair_first, *self.order):
            if road in works:
                return road
        jobs = tuple(map(self.job, works.values()))
        try:
            chosen = self.rule.choose(jobs)
        except Exception as error:
            raise RepairRuleError(f"the repair rule raised {type(error).__name__}: {error}") from error
        if chosen not in jobs:
            raise RepairRuleError(f"the repair rule returned {chosen!r}; return one of the jobs that it is given")
        return chosen.row

    def ask_the_rule(self, state: RepairState) -> None:
        """Set ``order`` to what the rule would choose, if no job were out of reach."""
        works = {work.road: work for work in state.works}
        self.order = tuple(works.pop(self._choose(works)).road for _ in state.works)

    def plan(self, state: RepairState, routes: Routes, hour: float, outlook: Outlook) -> None:
        """Set ``order``, starting from the last one or else from the routes that matter most."""
        works = {work.road: work for work in state.works}
        waiting = [road for road, work in works.items() if work.starts_h is None]
        first, kept = (
            [road for road in dict.fromkeys(roads) if road in waiting]
            for roads in (self.damage.repair_first, self.order)
        )
        roads = list(dict.fromkeys([*first, *(kept or self._by_route(works, routes)), *self._by_rule(works)]))
        roads = [road for road in roads if road in waiting][: len(first) + MOST_PLANNED]
        busy = [work for work in state.works if work.starts_h is not None]
        planned = state._replace(works=(*(works[road] for road in roads), *busy))
        site = worksite(self.case, self._expected, planned, routes, hour, for_relief=True)
        relief = relief_ahead(self.believed, outlook, hour)
        size = (len(site.drive_h) ** 2 * len(site.ends) + _relief_size(relief)) * len(site.work_h)
        a_pair = TRIALS_A_PAIR if len(site.work_h) == 1 else TRIALS_IF_UNCERTAIN
        trials = min(a_pair * len(roads) ** (1 if kept else 2), max(MOST_WORK // size, len(roads)))
        order = best_order(site, relief, np.arange(len(roads)), len(first), trials)
        self.order, self._planned_at = tuple(roads[job] for job in order), hour

    def _by_route(self, works: dict[int, Work], routes: Routes) -> list[int]:
        """The jobs on the expected journeys' routes, a route at a time, by relief delayed for each hour of work.

        Routes are taken over sound roads, and again with as little work on the way as can be.
        """
        case, damage, speed = self.believed, self._expected, road_speed(self.case.fleet)
        work_h = {road: float(damage.repair_h[road, work.grade]) for road, work in works.items()}
        slowed = routes.availability.copy()
        for road, hours in work_h.items():
            segments = damage.segments[road]
            slowed[segments] = np.maximum(slowed[segments], BARELY_OPEN / (1 + hours))
        sound, bundles = sound_routes(case), []
        for ways in (sound, Routes(case.network, slowed)):
            for legs, _, worth in expected_journeys(case, ways):
                leaders = (int(damage.leader[road]) for leg in legs for road, _ in ways.links(*leg, speed) or [])
                jobs = [road for road in dict.fromkeys(leaders) if road in works]
                delay = min(sum(routes.hours_between(*leg, speed) for leg in legs), case.periods * case.period_hours)
                delay -= sum(sound.hours_between(*leg, speed) for leg in legs)
                bundles.append((worth * delay / (sum(work_h[road] for road in jobs) + INSTANT), jobs))
        return [road for _, jobs in sorted(bundles, reverse=True) for road in jobs]

    def _by_rule(self, works: dict[int, Work]) -> list[int]:
        """As a built-in rule would take them. A user's rule is not asked about jobs that no crew is free for."""
        is_ours = type(self.rule) in map(type, RULES.values())
        rule, jobs, order = (
            self.rule if is_ours else RULES["traffic"],
            [self.job(work) for work in works.values()],
            list[int](),
        )
        while jobs and len(order) < MOST_FORESEEN:
            jobs.remove(chosen := rule.choose(jobs))
            order.append(chosen.row)
        return order

    def expected_times(self, state: RepairState, routes: Routes) -> Callable[[float], Times]:
        """As they look at any hour, for as long as the state and the roads stay as they are."""
        works = {work.road: work for work in state.works}
        order = [
            road
            for road in dict.fromkeys([*self.damage.repair_first, *state.order, *self._by_rule(works)])
            if road in works
        ]
        busy = [road for road, work in works.items() if work.starts_h is not None and road not in order]
        state = state._replace(works=tuple(works[road] for road in [*order, *busy]))
        if not state.works:
            return lambda hour: []
        site = worksite(self.case, self._expected, state, routes, 0.0, for_relief=False)

        def times(hour: float) -> Times:
            table = timetable(at_hour(site, self._expected, state.works, hour), np.arange(len(order)))
            rows = zip(state.works, table.crew.tolist(), table.starts_h.tolist(), table.done_h.tolist(), strict=True)
            return sorted(rows, key=lambda row: row[2])

        return times


def _relief_size(relief: Relief) -> int:
    """The steps in one run of the quick model, roughly: at each decision, each cell looks at each donor and base."""
    (stages, sites, items), bases = relief.need.shape, np.count_nonzero(relief.squads.base != UNBASED)
    homecomings = int(relief.hours[-1] / relief.gap_h) if bases else 0
    return int((stages + homecomings) * sites**2 * items * max(bases, 1))
