"""Dates under any heading and in any spelling are read, or refused with their true cause."""

import pytest

from reliefsim.scenarios import InputError
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.state import read_state
from support import rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
MARCH = {"start": "2026-03-01", "periods": 3, "repeated_rows": "sum", "format": 2, "date_order": "day_first"}
NAMED = ["{}-Mar", "Mar {}", "{}. März 2026", "{}-Mrz-26", "{} mars", "{} de marzo de 2026", "{} марта 2026 г."]
NAMED += ["{} marca", "{}. března 2026", "2026. március {}.", "{} Μαρ", "{} मार्च", "{} মার্চ ২০২৬", "{} مارچ"]
SPELLINGS = [*NAMED, "{} Machi 2026", "{} مارس 2026", "3月{}日", "2026년 3월 {}일", "{}/3", "0{}.03."]
DAYS = [[each.format(day) for day in (1, 2, 3)] for each in SPELLINGS] + [
    [46082, 46083.5, "46084"],
    ["dimanche 1er mars 2026", "Mo., 2. März 2026 14:30", "mar. 3 mars"],
]


def ledger(heading, dates):
    return [{heading: date, "site": "B", "demand": units} for date, units in zip(dates, (10, 20, 40), strict=False)]


def demand(case):
    return case.forecast.mean_demand[:, 1, 0].tolist()


@pytest.mark.parametrize("dates", DAYS, ids=str)
def test_every_spelling_in_a_ledger_a_wide_table_and_paths(dates):
    wide = [{"site": "B"} | {f"demand {date}": units for date, units in zip(dates, (10, 20, 40), strict=True)}]
    for table in (ledger("date", dates), ledger("period", dates), wide):
        assert demand(tiny(table, **MARCH)) == [10, 20, 40]
        assert read_paths(table, tiny(**MARCH)).demand[0, :, 1, 0].tolist() == [10, 20, 40]


@pytest.mark.parametrize("dates", DAYS, ids=str)
def test_under_ones_own_heading_they_are_refused_until_it_has_an_alias(dates):
    for read in (lambda table: tiny(table, **MARCH), lambda table: read_paths(table, tiny(**MARCH))):
        with pytest.raises(InputError, match="column Eingang: seems to be the key column date") as caught:
            read(ledger("Eingang", dates))
    aliases = rows("alias means", *caught.value.aliases.items())
    assert demand(tiny(ledger("Eingang", dates), aliases=aliases, **MARCH)) == [10, 20, 40]


@pytest.mark.parametrize(
    "table",
    [
        rows("Fecha site demand", ("1-Mar", "A", 1), ("2-Mar", "B", 2)),
        rows("Fecha site demand", ("2-Mar", "B", 2)),
        ledger("Pvm", ["1 maaliskuuta 2026", "2 maaliskuuta 2026"]),
        ledger("Request date", ["1-maalis", "2-maalis"]),
        ledger("Mois", ["mars 2026", "avril 2026"]),
        ledger("Asked", ["1-Feb", "2-Feb"]),
        rows("Eingang site demand", ("1.III.2026", "A", 1), ("2.III.2026", "B", 2)),
    ],
)
def test_dates_that_repeat_no_key_or_cannot_be_read_are_still_not_ignored(table):
    with pytest.raises(InputError, match="seems to be the key column date"):
        tiny(table, **MARCH)


def test_numbered_days_under_ones_own_heading_are_refused_from_format_3():
    assert demand(tiny(ledger("Runde", [1, 2, 3]), **MARCH)) == [70] * 3
    with pytest.raises(InputError, match="column Runde: seems to be the key column period"):
        tiny(ledger("Runde", [1, 2, 3]), **MARCH | {"format": 3})


@pytest.mark.parametrize("heading", ["Tag", "jour", "Día", "неделя", "period"])
def test_numbers_under_a_word_for_days_are_never_added_up(heading):
    with pytest.raises(InputError, match=f"column {heading}: gives the same keys on several dates"):
        read_state({"fleet": [{heading: day, "count": 1} for day in (1, 2)]}, tiny(**MARCH))
    if heading != "period":
        with pytest.raises(InputError, match=f"column {heading}: seems to be the key column period"):
            tiny(ledger(heading, [1, 2, 3]), **MARCH)


LABELS = ["{}. 3.", "{}.3", "0{}.03", "03-0{}", "26030{}", "{}/3 08:00", "ngày {} tháng 3", "Jour {}", "第{}天"]
LABELS += ["D+{}", "0{}032026"]


@pytest.mark.parametrize(
    "days",
    [
        *([each.format(day) for day in (1, 2)] for each in LABELS),
        *(["Sun", "Mon"], ["So", "Mo."], ["domingo", "segunda-feira"], ["Sun 1/3", "Mon 2/3"], ["1-7 Mar", "8-14 Mar"]),
        *(["2026-W09-7", "2026-W10-1"], [1772323200, 1772409600000]),
    ],
    ids=str,
)
def test_days_that_are_no_readable_dates_are_refused_and_not_added_up(days):
    with pytest.raises(InputError, match="column Eingang: seems to be the key column date"):
        tiny(ledger("Eingang", days), **MARCH)
    with pytest.raises(InputError, match="column Gezählt: gives the same keys on several dates"):
        read_state({"fleet": [{"Gezählt": day, "count": 1} for day in days]}, tiny(**MARCH))
    with pytest.raises(InputError, match=r"are dates, write them with a year|with dates as columns"):
        tiny([{"site": "B"} | dict.fromkeys(days, 1)], **MARCH)


@pytest.mark.parametrize(
    ("table", "settings", "expected"),
    [
        (ledger("last updated", ["1-Mar", "2-Mar"]), {}, [30] * 3),
        (ledger("order", [51001, 51002]), {}, [30] * 3),
        (ledger("people", [46082, 900, 12]), {}, [70] * 3),
        (ledger("part", ["5/8", "7/8"]), {}, [30] * 3),
        (ledger("price", [1.3, 2.5]), {}, [30] * 3),
        (ledger("price", [1.3, 2.5]), {"period_hours": 24 * 30}, [30] * 3),
        (ledger("lot", ["Lot 1", "Lot 2"]), {}, [30] * 3),
        (ledger("lot", ["Set 1", "Set 2"]), {}, [30] * 3),
        (ledger("model", ["Pro 2", "Pro 3"]), {}, [30] * 3),
        (ledger("ages", ["0-4", "1-3"]), {}, [30] * 3),
        (ledger("state", ["MO", "MA"]), {}, [30] * 3),
        (ledger("taken by", ["Sam", "Ana"]), {}, [30] * 3),
        (ledger("Eingang", ["Mon", "Tue"]), {"periods": 1, "period_hours": 168, "start": None}, [30]),
        (ledger("Erhoben", ["27. Februar 2026"]), {}, [10] * 3),
        (ledger("Eingang", ["1-Mar", "2-Mar"]), {"periods": 1, "period_hours": 168}, [30]),
        ([{"site": "B", "demand": 5, "demand 1-Feb": 9, "demand March 2020": 7}], {}, [5] * 3),
    ],
)
def test_what_only_looks_like_a_ledgers_dates_stays_a_remark(table, settings, expected):
    assert demand(tiny(table, **MARCH | settings)) == expected


@pytest.mark.parametrize(
    ("heading", "day", "format"),
    [
        ("วันที่", "{} มี.ค. 2569", 2),
        ("受付", "令和8年3月{}日", 2),
        ("मिति", "2082-11-1{}", 2),
        ("pvm", "{} maalis", 3),
        ("วันที่", "{} มี.ค. 69", 3),
        ("Eingang", "Mo. {}.", 3),
        ("asked", "Sun {}", 3),
        ("reçu", "{}e", 3),
        ("reçu", "J{}", 3),
        ("last updated", "2026-03-0{}", 3),
    ],
)
def test_days_in_any_calendar_or_language_are_not_added_up(heading, day, format):
    days, settings = [day.format(1), day.format(2)], MARCH | {"format": format}
    with pytest.raises(InputError, match="seems to be the key column date"):
        tiny(ledger(heading, days), **settings)
    with pytest.raises(InputError, match="gives the same keys on several dates"):
        read_state({"fleet": [{heading: each, "count": 1} for each in days]}, tiny(**settings))


@pytest.mark.parametrize("days", [("01-03", "02-03"), ("3/1 8:00", "3/2 9:00"), ("Mon", "Tue"), ("Jour 1", "Jour 2")])
def test_from_format_3_days_are_refused_though_each_site_asks_once(days):
    table = rows("Eingang site demand", (days[0], "A", 1), (days[1], "B", 2))
    assert demand(tiny(table, **MARCH)) == [2] * 3
    with pytest.raises(InputError, match="column Eingang: seems to be the key column date"):
        tiny(table, **MARCH | {"format": 3})


@pytest.mark.parametrize(
    ("labels", "format"),
    [
        *((["2-person", "3-person"], 2), (["2-person", "6-person"], 3), (["1 box", "2 boxes"], 3)),
        *((["Lot 1", "Lot 2"], 3), (["1st", "2nd"], 2), (["1st", "9th"], 3), (["D1", "D40"], 3)),
    ],
)
def test_a_number_and_a_word_need_not_be_a_day(labels, format):
    assert demand(tiny(ledger("kind", labels), **MARCH | {"format": format})) == [30] * 3


def test_the_year_comes_from_the_start_and_may_turn():
    case = tiny(ledger("date", ["31-Dec", "1-Jan", "2 janv."]), **MARCH | {"start": "2026-12-31"})
    assert demand(case) == [10, 20, 40] and "'31-Dec' has no year, so it is read as 2026-12-31" in case.notes[0]


@pytest.mark.parametrize(
    ("date", "settings", "cause"),
    [
        ("28-Feb", {}, "is before the start"),
        ("9-Mar", {}, "falls in period 9"),
        ("Mar-26", {}, "may be a day of that month, or the month of that year"),
        ("2-Mar", {"period_hours": 24 * 200}, "lacks a year, and the horizon has that day more than once"),
        ("2 maaliskuuta 2026", {}, "in a language that is not known here"),
        ("2 listopada 2026", {}, "in a language that is not known here"),
        ("1-7 Mar", {}, "is a span of days"),
        ("令和8年3月1日", {}, "is not in the Gregorian calendar"),
        ("2/3", {"date_order": None}, "may mean 2 March 2026 or 3 February 2026"),
        ("2-Mar", {"start": None}, "dates need the setting start"),
    ],
)
def test_a_refusal_gives_the_true_cause(date, settings, cause):
    for table in (ledger("date", [date]), [{"site": "B", f"demand {date}": 1}]):
        with pytest.raises(InputError, match=cause):
            tiny(table, **MARCH | settings)


def test_a_wide_table_whose_dates_cannot_be_read_names_them():
    with pytest.raises(InputError, match=r"headers 46082, 46083 are dates, write them with a year.* and set start"):
        tiny([{"site": "B", 46082: 1, 46083: 2}], periods=2)
    with pytest.raises(InputError, match="headers 1-Mar, 2-Mar are dates, but this table is of one moment"):
        read_state({"fleet": [{"vehicle": "truck", "1-Mar": 1, "2-Mar": 1}]}, tiny(**MARCH))


@pytest.mark.parametrize("settings", [MARCH, {"repeated_rows": "sum"}, {}])
@pytest.mark.parametrize(
    ("heading", "days"),
    [("date", ["2026-03-01", "2026-03-02"]), ("Gezählt", ["27. Feb", "28. Feb"]), ("as of", ["1-Mar", "2-Mar"])],
)
@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("fleet", {"vehicle": "truck", "count": 1}),
        ("bases", {"site": "A", "count": 1}),
        ("stock", {"site": "A", "on_hand": 5}),
        ("stock", {"site": "A", "kit": 5}),
    ],
)
def test_a_state_does_not_add_up_days(name, row, heading, days, settings):
    with pytest.raises(InputError, match=f"column {heading}: gives the same keys on several dates"):
        read_state({name: [row | {heading: day} for day in days]}, tiny(**settings))


@pytest.mark.parametrize(
    "stock",
    [
        rows("date site on_hand", ("1-Mar", "A", 5), ("1-Mar", "A", 7)),
        rows("date site on_hand", ("1-Mar", "A", 5), ("2-Mar", "B", 7)),
        rows("expiry site on_hand", ("1-Mar", "A", 5), ("2-Mar", "A", 7)),
        rows("MHD site on_hand", ("2027-01-01", "A", 5), ("2027-01-20", "A", 7)),
        rows("Geliefert site on_hand", ("2025-01-01", "A", 5), ("2025-11-01", "A", 7)),
    ],
)
def test_a_state_may_have_dates_that_count_nothing_twice(stock):
    assert read_state(stock, tiny(**MARCH)).on_hand.sum() == 12


def test_a_cases_dated_stock_adds_up_as_released_until_format_3():
    stock = rows("date site on_hand", ("2026-02-27", "A", 5), ("2026-02-28", "A", 7))
    case = tiny(stock=stock, **MARCH)
    assert case.on_hand.sum() == 12 and "rows of all dates count together" in case.notes[0]
    with pytest.raises(InputError, match="several dates"):
        tiny(stock=stock, **MARCH | {"format": 3})
