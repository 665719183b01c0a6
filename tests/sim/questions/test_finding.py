"""The finding's shape: a short headline, a planner's figures, what got worse, and what it rests on."""

import pytest

from reliefsim.sim import compare, load_study, stress
from reliefsim.sim.presenting.numbers import told_apart
from support import ROOT, command, document, rows, tiny


class Send:
    """Sends so many kits from A to B and to C."""

    def __init__(self, to_b, to_c):
        self.to_b, self.to_c = to_b, to_c

    def decide(self, seen):
        return seen.ship([[self.to_b + self.to_c], [0], [0]], [[0], [self.to_b], [self.to_c]])


@pytest.fixture(scope="module")
def scarce():
    """A has 40 kits. B, of priority 3, wants 40, and C wants 40. A truck takes ten, arrives after 3 h and costs 3."""
    forecast, roads = [(1, "A", 40, 0), (1, "B", 0, 40), (1, "C", 0, 40)], [("A", "B", 100), ("A", "C", 100)]
    return tiny(forecast, roads, "ABC", priorities=rows("site priority", ("B", 3)))


def lines(case, policies, **options):
    return compare(case, policies, **{"runs": 1, "workers": 1} | options).finding.split("\n")


def test_a_whole_finding_by_hand(scarce):
    """Greedy leaves 40, and even 3 × 30 + 30 = 120. They wait (40 × 3 + 40 × 24)/80 and (20 × 3 + 60 × 24)/80."""
    assert lines(scarce, {"even": Send(10, 10), "greedy": Send(40, 0)}) == [
        "greedy did better, with 67% less weighted shortage than even.",
        "Waiting: 13.5 h on average under greedy, against 18.8 h under even.",
        "Demand met: 50% by the end, against 25%.",
        "Trips: 4, against 2.",
        "Worse than even on the worst fill rate (0% against 25%), trips (100% more) and cost (100% more).",
        "Under greedy, C got nothing in any run, though in need; multi-period:fairness=fill shares more evenly.",
        "Nothing in this case is left to chance, so there is no variance.",
        "This rests on the case's figures, one decision a period and one pool of vehicles. "
        "Weighted shortage is backlog plus reserve shortfall at each period's end, by priority.",
    ]


def test_a_loss_to_the_last_policy_is_told_too(scarce):
    """The three leave 40, 3 × 10 + 40 = 70 and 3 × 20 + 20 = 80."""
    found = lines(scarce, {"even": Send(20, 20), "most": Send(30, 0), "greedy": Send(40, 0)})
    assert found[0] == "greedy did best, with 43% less weighted shortage than most, and 50% less than even."
    assert "Worse than even on the worst fill rate (0% against 50%)." in found


def test_where_higher_is_better(scarce):
    found = lines(scarce, {"greedy": Send(40, 0), "even": Send(20, 20)}, measure="worst_fill_rate")
    assert found[0] == "even did better, with a mean worst fill rate of 50%, against 0% for greedy."
    assert found[1:4] == [
        "Waiting: 13.5 h on average, both under even and under greedy.",
        "Demand met: 50% by the end for both.",
        "Trips: 4 for both.",
    ]
    assert found[4].startswith("Worse than greedy on weighted shortage (100% more)")


def test_many_rivals_take_few_lines(scarce):
    found = lines(scarce, {f"p{units}": Send(units, 0) for units in (0, 5, 10, 20, 30, 40)})
    assert [line.split(" on ")[0] for line in found if "orse" in line] == [
        *("Worse than p30", "Worse than p20", "Worse than one or more of 3 others")
    ]


def test_nothing_worse_is_said_and_ties_are_named(scarce):
    found = lines(scarce, {"one": Send(40, 0), "twin": Send(40, 0), "other": Send(0, 40)})
    assert found[0] == "one and twin did best, with 67% less weighted shortage than other."
    assert "Nothing got clearly worse under one in demand met, shortage, trips or cost." in found


def test_a_loss_says_whose_it_is_when_several_lead(scarce):
    found = lines(scarce, {"greedy": Send(40, 0), "even": Send(20, 20)}, measure="fill_rate")
    assert found[4] == "greedy was worse than even on the worst fill rate (0% against 50%)."


def test_rivals_that_did_alike_share_a_line(scarce):
    found = lines(scarce, {"greedy": Send(40, 0), "even": Send(20, 20), "twin": Send(20, 20)})
    assert [line for line in found if "orse" in line] == [
        "Worse than even and twin on the worst fill rate (0% against 50%)."
    ]


def test_a_users_own_measure_is_given_no_unit_and_no_percent(scarce):
    """It takes the name of one of ours, which format 1 did not have."""
    own = {"measures": {"mean_wait_h": lambda run: -float(run.trips.sum())}, "measure": "mean_wait_h"}
    found = lines(scarce, {"few": Send(10, 0), "many": Send(40, 0)}, **own)
    assert "of −4, against −1 for few." in found[0] and found[1].startswith("Demand met: 50% by the end under many")
    assert found[-1].endswith("is taken to be better when lower.")


LONG = "send all that we have to the town\nthat shouts loudest, whatever the others may need on the day, number "


@pytest.mark.parametrize("measure", ["weighted_shortage", "mean_wait_h", "units_shipped", "_".join("abcdefghijklmnop")])
@pytest.mark.parametrize("loads", [[40], [40, 40], [40, 10], [40, 40, 40, 10, 0]])
@pytest.mark.parametrize("runs", [1, 2])
def test_no_headline_passes_30_words(scarce, measure, loads, runs):
    case = scarce if runs == 1 else scarce.replace(availability=rows("low high", (0.5, 1)))
    policies = {f"{LONG}{at}": Send(units, 0) for at, units in enumerate(loads)}
    options = {"measure": measure, "measures": {"_".join("abcdefghijklmnop"): lambda run: float(run.trips.sum())}}
    test = stress(case, {"fleet_scale": [0.2, 1], "demand_scale": [1, 2]}, policies, runs=runs, workers=1, **options)
    for result in (test, test.points[-1]):
        first, *others = result.finding.split("\n")
        assert len(first.split()) <= 30 and first.endswith(".") and all(line.endswith(".") for line in others)


def test_a_gap_that_may_be_chance_names_no_winner():
    """A's ten kits go to B or to C, and one of those, by a toss, needs them. So each wins about half the runs."""
    needs = [(toss, site, 0, 10 * (toss == site.lower())) for toss in "bc" for site in "BC"]
    forecast = rows("scenario site supply demand", ("*", "A", 10, 0), *needs)
    tosses = rows("scenario probability", ("b", 0.5), ("c", 0.5))
    case = tiny(forecast, [("A", "B", 100), ("A", "C", 100)], "ABC", scenarios=tosses, sampling="balanced")
    found = lines(case, {"to B": Send(10, 0), "to C": Send(0, 10)}, runs=33)
    assert found[0].startswith("No clear winner") and found[0].endswith("which may be chance.")
    assert found[1].endswith("(too close to call).") and not any(line.startswith("Worse") for line in found)


def test_a_stress_test_says_who_leads_by_how_much_and_what_the_setting_does(scarce):
    """With two trucks greedy leaves 3 × 20 + 40 = 100, and with four 40. Doing nothing leaves 160."""
    policies = {"greedy": Send(40, 0), "idle": Send(0, 0)}
    test = stress(scarce, {"fleet_scale": [0.2, 0.4]}, policies, runs=1, measure="weighted_shortage")
    found = test.finding.split("\n")
    assert found[:2] == [
        "greedy did better at every point, with 38% to 75% less weighted shortage than idle.",
        "greedy had 150% more weighted shortage at fleet_scale=0.2 than at fleet_scale=0.4.",
    ]
    assert "Demand met: 25% by the end, against 50%." in found
    assert "Where greedy leads, it is at times worse than another policy on trips and cost." in found


def test_a_stress_test_says_where_the_lead_changes(scarce):
    """At a quarter of the demand even meets all of it, and greedy still leaves C short."""
    policies = {"greedy": Send(40, 0), "even": Send(20, 20)}
    test = stress(scarce, {"demand_scale": [0.25, 1, 2]}, policies, runs=30, workers=1, measure="weighted_shortage")
    assert test.finding.split("\n")[:3] == [
        "The best policy depends on the settings: greedy did better at 2 of 3 points, and even at 1.",
        "greedy did better at demand_scale=1 and at demand_scale=2, with 17% to 50% less weighted shortage than even.",
        "even did better at demand_scale=0.25, with 100% less weighted shortage than greedy.",
    ]


def test_a_stress_test_gives_the_leaders_figures_and_plays_the_point_that_it_names(scarce, tmp_path):
    """No truck is at hand at 0, where the two are level. Four carry all, so 0.4 and 1 are level too."""
    policies = {"idle": Send(0, 0), "greedy": Send(40, 0)}
    test = stress(scarce, {"fleet_scale": [0.4, 1, 0]}, policies, runs=1, measure="weighted_shortage")
    assert test.finding.split("\n")[:6] == [
        "greedy did better at 2 of 3 points, with 75% less weighted shortage than idle.",
        "greedy did better at fleet_scale=0.4 and at fleet_scale=1.",
        "The runs show no single best policy at fleet_scale=0.",
        "greedy had 300% more weighted shortage at fleet_scale=0 than at fleet_scale=0.4.",
        "Waiting: 24 h on average at fleet_scale=0, against 13.5 h at fleet_scale=0.4.",
        "Demand met: 0% by the end, against 50%.",
    ]
    assert "Watch a run at fleet_scale=0<" in test.report(tmp_path / "report.html").read_text("utf-8")


def test_a_setting_that_does_nothing_is_the_same_on_both_sides(scarce):
    """Greedy leaves 40, or at twice the demand 3 × 40 + 80 = 200, with either fleet."""
    vary = {"demand_scale": [1, 2], "fleet_scale": [1, 2]}
    finding = stress(scarce, vary, {"greedy": Send(40, 0)}, runs=1, measure="weighted_shortage").finding
    assert (
        "400% more weighted shortage at demand_scale=2, fleet_scale=1 than at demand_scale=1, fleet_scale=1." in finding
    )


def test_a_study_of_format_1_does_without_the_wait():
    test = load_study(ROOT / "tests" / "stored" / "format-1" / "study")
    for result in (test, test.points[0]):
        told = f"{result}{result.in_full()}"
        assert result.finding.split("\n")[1].startswith("Demand met") and "aiting" not in told


@pytest.mark.parametrize(
    ("values", "shown"),
    [((10.81, 10.83), ["10.81", "10.83"]), ((747.9, 0), ["748", "0"]), ((0.00123, 5.0), ["0.0012", "5"])],
)
def test_figures_that_differ_never_look_alike(values, shown):
    assert told_apart(values) == shown


@pytest.mark.parametrize("words", [("compare",), ("stress", "--vary", "demand_scale=1,2")])
def test_the_terminal_has_the_finding_first_and_the_rest_on_request(words):
    words = (words[0], "three-towns", "--runs", 2, *words[1:])
    brief, full, found = command(*words).stdout, command(*words, "--all").stdout, document(*words)
    for text in (brief, full):
        assert " ".join(text.split()).startswith(found["finding"].split("\n")[0])
    assert "fill_gini" in full and "fill_gini" not in brief and document(*words, "--all") == found


@pytest.mark.parametrize(
    ("policy", "settings", "is_said"),
    [
        ("multi-period", {}, True),
        ("multi-period", {"replan_on": "all"}, False),
        ("multi-period:replan_on=vehicles", {}, False),
        ("multi-period:replan_on=none", {"replan_on": "all"}, True),
        (Send(10, 10), {"replan_on": "all"}, True),
    ],
)
@pytest.mark.filterwarnings("ignore:.*decides once a period")
def test_one_decision_a_period_is_an_assumption_only_if_no_other_was_allowed(scarce, policy, settings, is_said):
    study = compare(scarce.replace(settings), [policy], runs=1)
    assert study.runs["decisions"].max() == 1 and ("one decision a period" in study.finding) == is_said
