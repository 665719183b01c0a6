"""A lower bound on the weighted shortage of any policy in one disaster: the best plan with perfect information.

It is a linear program that allows all that a real run can do, and more: fractional units and vehicles, every trip at
its least possible duration, vehicles always home in time, and stock held back from a site's own backlog.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..engines.program_builder import ProgramBuilder

MOST_LANE_FLOWS = 200_000
"""Beyond this many, every lane counts as being as quick as the quickest, which keeps the bound valid."""


@dataclass(frozen=True, eq=False)
class Hindsight:
    """``supply``, ``demand`` and ``priority`` are ``[period, site, item]``, and the stock arrays ``[site, item]``.

    Cargo that leaves in a period arrives ``lag[period, from, to]`` periods later at the soonest (the number of periods
    or more if never), and the fleet holds ``room[period]`` = (tonnes, cubic metres). With ``relays``, cargo may
    leave a site in the period in which it came.
    """

    supply: Ints
    demand: Ints
    priority: Floats
    on_hand: Ints
    reserve: Ints
    backlog: Ints
    lag: Ints
    item_size: Floats
    room: Floats
    backlog_carry: float = 1.0
    backlog_ageing: float = 0.0
    relays: bool = False


def least_shortage(known: Hindsight) -> float:
    program, shape, carry = ProgramBuilder(), known.supply.shape, known.backlog_carry
    served, stock = program.columns(np.zeros(shape)), program.columns(np.zeros(shape))
    backlog, missing = program.columns(known.priority), program.columns(known.priority)
    first = (np.arange(shape[0]) == 0)[:, None, None]

    balance = program.rows(known.supply + first * known.on_hand)
    program.put(balance, stock, 1)
    program.put(balance, served, 1)
    program.put(balance[1:], stock[:-1], -1)
    all_there_is = known.supply.sum() + known.on_hand.sum()
    can_load = program.rows(known.supply + first * known.on_hand + known.relays * all_there_is * shape[1])
    program.put(can_load[1:], stock[:-1], -1)  # without relays, only what was there before this period's cargo
    rounding = 1.0 * (0 < carry < 1) * ~first
    waiting = program.rows(rounding - known.demand - first * known.backlog)
    program.put(waiting, backlog, -1)
    program.put(waiting, served, -1)
    program.put(waiting[1:], backlog[:-1], carry)
    reserves = program.rows(np.broadcast_to(-known.reserve, shape))
    program.put(reserves, missing, -1)
    program.put(reserves, stock, -1)
    if known.backlog_ageing and carry == 1:
        _add_ageing(program, known, backlog, served)
    _add_flows(program, known, balance, can_load)
    return max(program.solve()[1] * (1 - 1e-9) - 1e-7, 0.0)


def _add_ageing(program: ProgramBuilder, known: Hindsight, backlog: Ints, served: Ints) -> None:
    """What was waiting ``age`` periods ago, less all served since, is still waiting."""
    for age in range(1, min(len(backlog), 6)):
        rows = program.rows(np.zeros(backlog[age:].shape))
        program.put(rows, program.columns(known.backlog_ageing * known.priority[age:]), -1)
        program.put(rows, backlog[:-age], 1)
        for since in range(age):
            program.put(rows, served[age - since : len(served) - since], -1)


def _add_flows(program: ProgramBuilder, known: Hindsight, balance: Ints, can_load: Ints) -> None:
    periods, sites, items = balance.shape
    elsewhere, fleet = ~np.eye(sites, dtype=bool), program.rows(known.room)
    for period in range(periods):
        lag = known.lag[period]
        if sites > 1 and (np.ptp(lag[elsewhere]) == 0 or periods * sites**2 * items > MOST_LANE_FLOWS):
            if (arrival := period + int(lag[elsewhere].min())) >= periods:
                continue
            origin, (out, into) = np.arange(sites), program.columns(np.zeros((2, sites, items)))
            hub = program.rows(np.zeros(items))
            program.put(hub, into, 1)
            program.put(hub, out, -1)
            program.put(balance[arrival], into, -1)
        else:
            origin, end = np.nonzero(elsewhere & (period + lag < periods))
            out = program.columns(np.zeros((len(origin), items)))
            program.put(balance[period + lag[origin, end], end], out, -1)
        program.put(balance[period, origin], out, 1)
        program.put(can_load[period, origin], out, 1)
        program.put(fleet[period], out[..., None], known.item_size)
