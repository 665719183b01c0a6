"""What a dispatch sheet opens with: what goes, what stays unmet, and who gets nothing."""

import numpy as np

from ....scenarios.maps.descriptions import described
from ....scenarios.tables.arrays import Flags
from ...planning.observation import Observation
from ...planning.price_of_effort import given_price
from ...presenting.numbers import counted, listed, some_of
from ...presenting.printable import Finding
from ...presenting.sentences import FAIRNESS_ADVICE, MOST_LEFT_OUT, as_lines
from ...rules.facts import Facts
from ..causes.reach import spread
from .scenario_plan import ScenarioPlan
from .times import Times
from .vehicle_days import pooled_and_moved

MOST_CLOSURES_NAMED = 12
A_NEED = 0.5
"""A site is in need if it expects to lack so many units of some item."""


def summary(one: ScenarioPlan) -> Finding:
    """A headline, and what a reader must know before acting."""
    convoys, times = one.convoys, Times.of(one.roads.seen)
    late, later = (sum(bool(each.get(key)) for each in convoys) for key in ("late", "leaves_h"))
    lines = [
        f"{_what_goes(one)} {_what_stays_unmet(one)}",
        *_on_the_left_out(one),
        _left_behind(one),
        *_on_the_schedule(one),
        f"Leaving later: {counted(later, 'convoy')} of {len(convoys)}." * bool(later),
        f"The last convoy arrives {times.when(max(each['arrives_h'] for each in convoys))}." if convoys else "",
        f"Late for the period's end: {counted(late, 'convoy')} of {len(convoys)}." * bool(late),
        closures(one.roads.seen),
        times.basis * (times.decided is not None),
    ]
    return Finding(as_lines(lines))


def _what_goes(one: ScenarioPlan) -> str:
    if not (convoys := one.convoys):
        return "Nothing moves."
    vehicles = {(each["base"], each["vehicle"], number) for each in convoys for number in each["vehicle_numbers"]}
    units, sites = int(one.kept.sum()), int(one.kept.any(axis=1).sum())
    return f"Send {counted(units, 'unit')} to {counted(sites, 'site')}, on {counted(len(vehicles), 'vehicle')}."


def _is_unsure(one: ScenarioPlan) -> bool:
    return bool(np.ptp(np.maximum(one.roads.needs.levels, 0), axis=-1).any())


def _what_stays_unmet(one: ScenarioPlan) -> str:
    unmet, needed = round(float(one.unmet.sum())), round(float(one.unmet_without.sum()))
    is_sure = not _is_unsure(one) and (one.unmet % 1 == 0).all()
    if not unmet:
        return "No need stays unmet." if not one.unmet.any() else "Hardly any need is likely to stay unmet."
    amount = f"{unmet:,} of the {counted(needed, 'unit')} needed" if unmet <= needed else counted(unmet, "unit")
    outcome = "will be unmet at the period's end, before the late cargo comes" if one.late.any() else "will stay unmet"
    return f"{amount} {outcome}." if is_sure else f"On the forecast, about {amount} {outcome}."


def left_out(one: ScenarioPlan) -> Flags:
    """The sites in need to which nothing is sent, and nothing is under way."""
    gets_some = one.roads.seen.under_way.sum(axis=1) > 0
    gets_some[[cargo.site for cargo in one.arrivals if cargo.units.any()]] = True
    return np.asarray((one.roads.needs.mean >= A_NEED).any(axis=1) & ~gets_some)


def _on_the_left_out(one: ScenarioPlan) -> list[str]:
    """Fairness is advised only for sites to which something that they need could have gone."""
    seen, lines = one.roads.seen, []
    needs, spare = one.roads.needs.mean >= A_NEED, one.roads.needs.mean < 0
    is_stocked, could_get = (needs & spare.any(axis=0)).any(axis=1), (needs & _reached(seen, spare)).any(axis=1)
    worst_first = np.lexsort((seen.case.site_rank, -one.unmet.sum(axis=1)))
    serves_others = bool((one.kept > one.waits_at_hubs).any())
    advice = f"; {FAIRNESS_ADVICE}" * (seen.settings.fairness != "fill" and serves_others)
    for flags, why in (
        (could_get, f"though in need{advice}"),
        (is_stocked & ~could_get, "as no way leads there from spare stock"),
        (~is_stocked, "as no site expects to have the needed items to spare"),
    ):
        if names := [seen.case.sites[site] for site in worst_first[(left_out(one) & flags)[worst_first]]]:
            lines.append(f"{some_of(names, MOST_LEFT_OUT)} get{'s' * (len(names) == 1)} nothing, {why}.")
    return lines


def _reached(seen: Observation, spare: Flags) -> Flags:
    """Where each item's spare stock can get, by relays too. If no vehicle can carry it, a way for one is enough."""
    fleet, has_way, reached = seen.case.fleet, np.isfinite(seen.lane_hours), spare.copy()
    exists = fleet.count[seen.period - 1 :].sum(axis=0) > 0
    for item, size in enumerate(seen.case.item_size):
        fits = np.asarray((size <= fleet.capacity).all(axis=1))
        lanes = has_way[fits & exists if exists[fits].any() else fits].sum(axis=0) > 0
        reached[:, item] = spread(spare[:, item], lanes)
    return reached


def _left_behind(one: ScenarioPlan) -> str:
    if not (units := one.undelivered.sum(axis=1)).any():
        return ""
    worst, total = int(units.argmax()), int(units.sum())
    share = "all" if units[worst] == total else f"{units[worst]:,} of them"
    left = f"Allocated but not carried: {counted(total, 'unit')}, {share} for {one.roads.seen.case.sites[worst]}."
    return left + " Some were for need that may not come." * (total > round(float(one.unmet.sum())) and _is_unsure(one))


def _on_the_schedule(one: ScenarioPlan) -> list[str]:
    """Why need may stay unmet though there is stock for it."""
    seen, lines = one.roads.seen, list[str]()
    if one.schedule is None:
        return lines
    if (waiting := one.waits_at_hubs.sum(axis=1)).any():
        hubs = some_of(sorted(seen.case.sites[site] for site in np.flatnonzero(waiting)))
        lines.append(f"To be sent on from {hubs} after this period: {counted(int(waiting.sum()), 'unit')}.")
    if kinds := pooled_and_moved(one.convoys):
        where = f"With no base, each {listed(kinds)} is taken to be wherever it next loads"
        lines.append(f"{where}; add the table bases for a day that can be driven.")
    if one.unmet.any() and one.schedule.is_cut_short(one.last_start_h):
        lines.append("The schedule is as long as one search plans, so more may go: plan again before it runs out.")
    if one.unmet.any() and seen.settings.effort_weight:
        price = given_price(seen.settings)
        lines.append(f"At this effort_weight, a trip must save {price:,.6g} shortage-hours for each unit of effort.")
    return lines


def closures(seen: Facts) -> str:
    """Empty if every road is open."""
    closed = np.flatnonzero(seen.availability == 0).tolist()
    names = [described(seen.case.network).road(road) for road in closed[:MOST_CLOSURES_NAMED]]
    more = len(closed) - len(names)
    return f"Closed: {listed([*names, *[counted(more, 'more road')] * (more > 0)])}." if closed else ""
