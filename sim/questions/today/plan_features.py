"""A plan on the map: its sites, each convoy's route, and the roads that are closed or to be repaired."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...presenting.maps.as_geojson import Feature, Features
from ...rules.facts import Facts


def plan_features(seen: Facts, transport: Mapping[str, Any]) -> Iterator[Feature]:
    """``transport`` is one road scenario's plan, as the JSON has it. Convoys have the sheet's numbers."""
    network, make = seen.case.network, Features(seen.case.network)
    site_of, road_of = ({name: at for at, name in enumerate(names)} for names in (network.sites, network.names))
    moved = {"load": Counter[str](), "unload": Counter[str]()}
    for number, convoy in enumerate([*transport["convoys"], *transport.get("later", [])], 1):
        stops = convoy["stops"]
        for stop in stops:
            for what, units in moved.items():
                units[stop["site"]] += sum(stop[what].values())
        yield make.route(
            f"convoy {number}",
            [site_of[stop["site"]] for stop in stops],
            [road_of[name] for name in convoy["roads"]],
            **{key: convoy[key] for key in ("from", "to", "vehicle", "count", "base", "travels", "arrives_h", "late")},
            leaves_h=convoy.get("leaves_h", 0.0),
            stops=" > ".join(stop["site"] for stop in stops),
            units=sum(convoy["cargo"].values()),
            cargo=", ".join(f"{units} {item}" for item, units in convoy["cargo"].items()),
        )
    for road in np.flatnonzero(seen.availability == 0).tolist():
        yield make.roads(network.names[road], [road], "closed road")
    for job in transport["repairs"]:
        facts = {key: job[key] for key in ("order", "state", "crew", "starts_h", "done_h")}
        yield make.roads(job["road"], network.called(job["road"]), "repair", **facts)
    for site, name in enumerate(network.sites):
        short = sum(row["expected_short"] for row in transport["unmet"] if row["site"] == name)
        yield make.site(site, sends=moved["load"][name], receives=moved["unload"][name], expected_short=float(short))
