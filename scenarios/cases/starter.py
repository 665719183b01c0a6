"""The small, made-up case that ``reliefsim new`` writes."""

from ..case import Case
from ..loading import make_case
from ..tables.settings import FORMAT


def starter_case(name: str) -> Case:
    def rows(header: str, *values: tuple[object, ...]) -> list[dict[str, object]]:
        return [dict(zip(header.split(), row, strict=True)) for row in values]

    estimates = "period site item demand_low demand_likely demand_high supply_low supply_likely supply_high"
    none = (None, None, None)
    tables = {
        "sites": rows(
            "site lat lon",
            *(("Capital", 10.0, 20.0), ("Port", 9.45, 20.4), ("Riverside", 9.8, 20.85)),
            *(("Hill Town", 10.22, 21.05), ("Far Valley", 10.55, 21.52)),
        ),
        "items": rows("item weight_t volume_m3", ("trauma kit", 0.05, 0.2), ("saline box", 0.012, 0.02)),
        "vehicles": rows(
            "vehicle weight_t volume_m3 speed_kmh handling_h fixed_cost cost_per_h stops stop_h",
            ("pickup", 1.2, 5, 60, 0.5, 0.1, 0.1, 2, 0.25),
            ("lorry", 8, 30, 45, 1.0, 0.3, 0.2, 3, 0.5),
        ),
        "bases": rows(
            "site vehicle count",
            *(("Capital", "pickup", 6), ("Capital", "lorry", 4), ("Port", "pickup", 4), ("Port", "lorry", 4)),
        ),
        "roads": rows(
            "from to km",
            *(("Capital", "Port", 90), ("Capital", "Riverside", 120), ("Port", "Riverside", 70)),
            *(("Riverside", "Hill Town", 60), ("Capital", "Hill Town", 210), ("Hill Town", "Far Valley", 80)),
        ),
        "estimates": rows(
            estimates,
            ("*", "Capital", "trauma kit", *none, 200, 300, 350),
            ("*", "Port", "trauma kit", *none, 50, 150, 250),
            ("*", "Riverside", "trauma kit", 80, 150, 300, *none),
            ("*", "Hill Town", "trauma kit", 60, 120, 280, *none),
            ("*", "Far Valley", "trauma kit", 30, 80, 200, *none),
            ("*", "Port", "saline box", *none, 700, 1000, 1200),
            ("*", "Riverside", "saline box", 200, 400, 800, *none),
            ("*", "Hill Town", "saline box", 150, 300, 600, *none),
            ("*", "Far Valley", "saline box", 50, 150, 400, *none),
        ),
        "stock": rows(
            "site item on_hand reserve backlog",
            ("Capital", "trauma kit", 200, 150, 0),
            ("Far Valley", "trauma kit", 0, 0, 40),
        ),
        "priorities": rows(
            "site item priority", ("*", "saline box", 1), ("*", "trauma kit", 4), ("Capital", "trauma kit", 2)
        ),
        "availability": rows("period from to low high", (1, "*", "*", 0.3, 0.7), (2, "*", "*", 0.5, 0.9)),
        "damage": rows(
            "from to state probability",
            *(("Riverside", "Hill Town", "moderate", 0.4), ("Riverside", "Hill Town", "extensive", 0.4)),
            ("Port", "Riverside", "moderate", 0.5),
        ),
    }
    horizon = {"format": FORMAT, "name": name, "periods": 4, "period_hours": 24}
    deciding = {"replan_on": "all", "need_news_delay_h": 6, "replan_gap_h": 3}
    return make_case(tables, horizon | deciding, routing="network", correlation=0.3, sampling="balanced")
