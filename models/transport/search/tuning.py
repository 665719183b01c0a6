"""The search's tuning figures, each with what it trades. Check any change with ``benchmarks/run.py``.

Flows are *thick* when a lane takes many vehicles, so that the relaxation is nearly right, and *thin* when rounding up
to whole vehicles is much of the effort. Temperatures and penalties are in units of a typical trip's effort.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Budget:
    """How many moves are tried. More give better plans, and take longer."""

    moves_per_choice: int = 18
    """For each item and each independent cycle of lanes. Twice as many take some 0.2% off thick flows' effort."""
    few_choices: int = 130
    """Beyond so many, luck in one part of a plan evens out that in another, so fewer moves keep the worst as good."""
    moves_per_further_choice: int = 9
    """For those beyond."""
    moves_if_thin: int = 33
    """Added for each choice and each unit of thinness above 1."""
    thick_sites_per_trip: float = 0.17
    """Thinness is (sites per trip ÷ this)², and adds moves. Lower spends more on middling problems."""
    most_thinness: float = 60.0
    """Caps the time that ``fast`` takes on the thinnest problems."""
    fewest_items: int = 3
    """Fewer items than this still count as so many, as their moves are no easier to find."""
    most_items: int = 4
    """On thick flows, and in a hurry, more count as so many. Higher takes longer for next to no gain."""
    thorough_rounds: int = 4
    """Coolings in ``thorough``. Each escapes the last one's local optimum."""
    thorough_moves: int = 500_000
    """In each round, unless ``fast`` takes more."""
    thorough_times_fast: int = 250
    """Caps a round on a problem so small that fewer moves find its optimum."""
    thin: float = 10.0
    """From this thinness ``thorough`` searches more lanes, in more and shorter rounds."""
    thin_rounds: int = 11
    """Coolings in ``thorough`` on thin problems, and more in proportion on large ones.

    There fresh starts do more than slow cooling.
    """
    thin_moves: int = 350_000
    """In each of those, unless ``fast`` takes more."""
    most_thin_moves: int = 12_000_000
    """In all of those, which caps the time on large problems."""


@dataclass(frozen=True)
class Lanes:
    """Which lanes are searched. More may hold a better plan, but spread the moves thinner."""

    always_all: int = 12
    """Problems with no more lanes are searched whole."""
    always_all_wide: int = 1000
    """The same in a wide search, which is for thin flows and scarce fleets."""
    least_payback: float = 0.65
    """A lane is kept if a trip earns this share of its cost at the relaxation's prices."""
    best_at_site: int = 2
    """So are each site's best lanes, whatever they earn."""
    best_at_site_wide: int = 4
    """The same in a wide search."""
    many: int = 288
    """With more lanes than this, no site keeps more than ``most_at_site``."""
    most_at_site: int = 6
    most_at_site_wide: int = 12
    near_enough: float = 0.96
    """Among thousands of lanes, ``fast`` starts from a relaxation whose bound is this share of its cost. The bound lags
    far behind: such a start is within some 0.2% of the best. Higher takes further rounds of solving.
    """
    most_for_a_rough_start: int = 10_000
    """With more lanes it does not, as a plan's bound would then take the longest part of the work a second time."""
    most_alike: int = 3
    """Of the bases of one vehicle type, those tried on each lane. More find a spare vehicle sooner, in slower moves."""


@dataclass(frozen=True)
class Cooling:
    """The annealing schedule. Hotter explores more, and needs more moves to settle."""

    hot: float = 0.028
    """The first temperature on thick flows, low enough to keep the relaxation's shape."""
    hotter_if_thin: float = 0.19
    """Added on the thinnest flows, where that shape is worth little."""
    hotter_if_long: float = 0.06
    """Added for a run that has a hundred times the usual moves."""
    cold: float = 0.025
    """The last temperature on thick flows. Colder only freezes sooner."""
    warmer_if_thin: float = 0.07
    """Added on the thinnest flows, whose moves come in whole trips."""
    finish: float = 0.005
    """For the closing stage, which takes what gains are left round the best plan."""
    polish: tuple[float, ...] = (0.08, 0.05, 0.03, 0.015, 0.005)
    """Low enough to stay near the best plan."""
    moves_per_stage: int = 700
    """Between updates of fleet prices and mixes. Fewer track the fleet better, and cost more."""
    fewest_stages: int = 6
    most_stages: int = 60
    reward: tuple[float, float] = (0.9, 0.37)
    """The share of its cost that a nearly empty vehicle is forgiven, at first and at last.

    More gathers room faster, and distorts the effort more. On thick flows its fall does the work of cooling.
    """
    reward_if_thin: tuple[float, float] = (0.64, 0.29)
    """The same on the thinnest flows."""
    price_step: float = 0.033
    """How fast a scarce vehicle's price follows its use. Faster overshoots."""
    first_penalty: float = 0.03
    """For each vehicle beyond the fleet: low, so that the search can pass through such plans."""
    last_penalty: float = 20.0
    """By the last stage, so that it ends within the fleet."""
    finish_penalty: float = 1e3


@dataclass(frozen=True)
class Moves:
    """A move draws a cycle of lanes, and tries several kinds of shift on it."""

    shifts: tuple[int, ...] = (100, 50, 50, 12, 15, 100)
    """Percent of moves that try to: free a vehicle, grow by one, fill the room, empty a lane, trade items to free a
    vehicle, and trade items within the vehicles at hand.
    """
    one_more: int = 20
    """Percent of the shifts that grow by a whole vehicle, and not by another mix."""
    by_room: int = 55
    """Percent of the lanes that are the roomier of two. More neglect the full ones."""
    few_units: int = 50
    """Percent of the shifts at a lane of lumpy units that go by count instead."""
    longest_cycle: int = 8
    """In lanes. Longer cycles reach further, and are seldom worth their cost."""
    keep_to_open: int = 88
    """Percent of a cycle's steps that keep to loaded lanes. Fewer open more lanes, which mostly fails."""
    close_by_new: int = 50
    """Percent of walks that end as soon as opening a lane closes them. Fewer give longer cycles."""


@dataclass(frozen=True)
class Scarcity:
    """For a fleet that barely holds the cargo."""

    room_price: float = 4.0
    """Trips that the largest vehicle's room costs while packing. More packs tighter, on longer lanes."""
    room_price_again: float = 40.0
    """The same in further rounds, since delivering everything comes before effort."""
    strain_power: int = 8
    """Higher prices only the tighter of weight and volume."""
    packing_rounds: tuple[int, ...] = (2, 3)
    """Their lengths, as multiples of a thick search."""
    search_again_above: float = 1.05
    """Effort over its bound at which the chosen cargo is routed afresh."""


@dataclass(frozen=True)
class Rationing:
    """For choosing the cargo, where not all can arrive in time or is worth its trip."""

    rounds_a_link: int = 80
    """Of taking vehicles off and loading again, for each loaded link; fewer where links have many vehicles."""
    fewest_rounds: int = 100
    """More find better cargo on the smallest problems."""
    thick: float = 6.0
    """Vehicles a link from which the rounds fall further. With 17, a third of the rounds relieves 0.015% less."""
    work: int = 1_200_000
    """Items looked at. This ends the search on larger problems, so that its time does not grow with the cargo."""
    passes: tuple[float, ...] = (0.8, 0.2)
    """Their shares of that budget. Between passes a linear program reloads the vehicles, which takes its own time."""
    thorough_times_fast: int = 40
    most_taken: int = 4
    """Vehicles taken off in a round. More reach further, and seldom come out as good."""
    offers_rethought: int = 8
    """Links near those vehicles that are looked at afresh. More make better and fewer rounds."""
    heat: float = 0.015
    """The share of a vehicle's worth by which a round may at first make things worse."""
    noise: float = 1.0
    """The most by which an offer is blurred. More tries stranger plans."""
    least_bite: float = 0.5
    """Smaller bites balance weight against volume more finely, in more steps."""
    next_aim: float = 200.0
    """How many times an aim outweighs the next in the relaxation. More is stricter, and harder on its arithmetic."""


class Pace(NamedTuple):
    """How hard one solve searches."""

    thorough: bool
    most_thinness: float = Budget.most_thinness
    most_items: float = math.inf


FAST, THOROUGH = Pace(thorough=False), Pace(thorough=True)
HURRIED = Pace(thorough=False, most_thinness=4.0, most_items=Budget.most_items)
"""``fast`` where effort is a small part of the whole: for cargo that has been rationed, and for top-ups within a
period.
"""

BUDGET, LANES, COOLING, MOVES = Budget(), Lanes(), Cooling(), Moves()
SCARCITY, RATIONING = Scarcity(), Rationing()
