"""One policy in one disaster, period by period."""

import numpy as np

from ...scenarios.case import Case
from ...scenarios.disasters.sampling import Disaster
from ...scenarios.tables.arrays import Floats
from ...scenarios.tables.settings import Settings
from ..observation import Observation, Policy
from ..records import Dispatch, Event, PeriodRecord, RunRecord
from .clock import Clock
from .convoys import Traffic
from .dispatching import checked, convoys_of, loaded
from .ledger import Ledger
from .repairs import Repairs
from .roads import Roads


class World:
    """Holds the disaster, which the policy never sees. ``settings`` are the case's with the policy's options."""

    def __init__(self, case: Case, disaster: Disaster, settings: Settings, log: list[Event] | None = None) -> None:
        self.believed, self.case, self.disaster, self.settings = case.as_believed, case.world, disaster, settings
        self.clock = Clock(log)
        self.ledger, self.roads = Ledger(self.case), Roads(self.clock, self.case)
        self.traffic = Traffic(self.clock, self.case, self.roads, self.ledger)
        self.past: list[PeriodRecord] = []
        self.road_availability: list[Floats] = []
        if self.case.damage is not None:
            Repairs(self.clock, case, self.case.damage, self.roads, disaster.hits)

    def run(self, policy: Policy) -> RunRecord:
        self.clock.advance_to(0.0)  # the quake strikes, and crews set out
        for period in range(self.case.periods):
            self.past.append(self._period(period, policy))
        self.traffic.finish()
        roads = np.array(self.roads.tonnes), np.array(self.road_availability)
        return RunRecord(
            self.case,
            self.disaster,
            tuple(self.past),
            np.array(self.traffic.trips),
            np.array(self.traffic.drive_hours),
            *roads,
        )

    def _period(self, period: int, policy: Policy) -> PeriodRecord:
        end = (period + 1) * self.case.period_hours
        supply, demand = self.disaster.supply[period], self.disaster.demand[period]
        self.clock.period = period + 1

        # Road availability is drawn, and the planner sees it.
        self.roads.begin_period(self.disaster.availability[period], end)
        self.road_availability.append(self.roads.routes.availability)
        seen = self._observe(period)

        # The policy decides, knowing neither this period's supply nor its demand.
        planned = checked(policy.decide(seen), seen)
        self._log_start(period, planned)

        # Supply serves the site's own backlog; then convoys load what there is, and set out.
        self.ledger.add_supply(supply)
        leaving = loaded(planned, self.ledger.on_hand, self.case, seen.lane_km)
        self.ledger.load(leaving)
        for convoy in convoys_of(leaving, self.case):
            self.traffic.send(convoy, seen.routes)

        # Demand is served from what is left, and the rest as cargo arrives.
        self.ledger.add_demand(demand)
        self.clock.advance_to(end)

        # Convoys due at this very instant have arrived. The books close.
        record = self.ledger.close(end, planned, leaving, supply, demand)
        self.clock.note("closed", units=int(record.backlog.sum() + record.reserve_shortfall.sum()))
        return record

    def _observe(self, period: int) -> Observation:
        ledger, (routes, damage) = self.ledger, self.roads.seen(self.settings.road_news_delay_h)
        return Observation(
            case=self.believed,
            settings=self.settings,
            period=period + 1,
            on_hand=ledger.on_hand.copy(),
            reserve=ledger.reserve,
            backlog=ledger.backlog.copy(),
            overdue=ledger.overdue.copy(),
            under_way=ledger.under_way.copy(),
            cargo=self.traffic.cargo(routes),
            idle=np.maximum(self.case.fleet.count[period] - self.traffic.busy, 0),
            routes=routes,
            damage=damage,
            past=tuple(self.past),
        )

    def _log_start(self, period: int, planned: Dispatch) -> None:
        if self.clock.log is None:
            return
        case, note = self.case, self.clock.note
        for road, availability in zip(case.network.names, self.disaster.availability[period].tolist(), strict=True):
            note("drawn", what="availability", road=road, availability=availability)
        for (origin, end), units in zip(planned.lanes, planned.units.tolist(), strict=True):
            lane = {"from": case.sites[origin], "to": case.sites[end]}
            note("planned", **lane, cargo=dict(zip(case.items, units, strict=True)))
        for what, amounts in (("supply", self.disaster.supply[period]), ("demand", self.disaster.demand[period])):
            for site, item in np.argwhere(amounts):
                note("drawn", what=what, site=case.sites[site], item=case.items[item], units=int(amounts[site, item]))
