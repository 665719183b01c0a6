"""Policies with options, as users may have written them for a release, and what each then receives.

To record a release, install it and run this in ``tests/``::

    python -m release.option_programs release/format-2/options.json
"""

import dataclasses
import json
import sys
from pathlib import Path

from reliefsim.scenarios import load_case
from reliefsim.sim import replay
from reliefsim.sim.policies.catalogue import BUILT_IN

HEARD = {}


class Plain:
    def decide(self, seen):
        HEARD["settings"] = seen.settings


class Open(Plain):
    def __init__(self, **options):
        HEARD["arguments"] = options


class Named(Plain):
    def __init__(self, margin=0, urgency=None, *, effort_weight=None, aim=None, solver=None):
        given = {"margin": margin, "urgency": urgency, "effort_weight": effort_weight, "aim": aim, "solver": solver}
        HEARD["arguments"] = {name: value for name, value in given.items() if value}


class Partly(Plain):
    def __init__(self, urgency=None, **options):
        HEARD["arguments"] = options | ({"urgency": urgency} if urgency else {})


class HandsOn(Named):
    def __init__(self, **options):
        super().__init__(**options)


class Strict(Plain):
    def __init__(self, **options):
        if set(options) - {"margin"}:
            raise ValueError("only margin is known")
        HEARD["arguments"] = options


@dataclasses.dataclass
class Fields(Plain):
    urgency: object = None

    def __post_init__(self):
        HEARD["arguments"] = {"urgency": self.urgency} if self.urgency else {}


class Table(Plain, dict):
    def decide(self, seen):
        HEARD["arguments"] = dict(self)
        super().decide(seen)


class Derived(Plain, BUILT_IN["multi-period"]):
    def __init__(self, margin=0, **options):
        super().__init__(**options)
        HEARD["arguments"] = {"margin": margin} if margin else {}


class DerivedOpen(Plain, BUILT_IN["lookahead"]):
    def __init__(self, **options):
        super().__init__()
        HEARD["arguments"] = options


def function(seen):
    HEARD["settings"] = seen.settings


function.decide = function

POLICIES = {each.__name__: each for each in (Plain, Open, Named, Partly, HandsOn, Strict, Fields, Table, Derived)}
POLICIES |= {"DerivedOpen": DerivedOpen, "an object": Plain(), "a function": function}
OPTIONS = [
    {"urgency": 2, "margin": 0.5},
    {"urgency": 2},
    {"urgency": "high"},
    {"urgency": -1, "effort_weight": 3},
    {"urgency": [1, 2]},
    {"Urgency": 2},
    {"effort-weight": 3},
    {"aim": "shortage_hours", "effort_weight": "50%"},
    {"aim": "North"},
    {"replan_on": "needs+roads", "replan_every_h": 6, "replan_gap_h": 2},
    {"replan_on": "Mondays"},
    {"solver": "thorough", "lookahead_periods": 2},
    {"sampling": "mine", "start": 3},
]


def received(policy, options, case):
    """The arguments that the policy got, and the settings that it saw changed. None if it was refused."""
    HEARD.clear()
    try:
        replay(case, (policy, options))
    except ValueError:
        return None
    seen, usual = HEARD["settings"].model_dump(mode="json"), case.settings.model_dump(mode="json")
    return {"arguments": HEARD.get("arguments", {}), "settings": {k: v for k, v in seen.items() if v != usual[k]}}


def describe():
    case = load_case("three-towns")
    told = {
        f"{name} {options}": received(each, options, case) for name, each in POLICIES.items() for options in OPTIONS
    }
    return {program: heard for program, heard in told.items() if heard is not None}


if __name__ == "__main__":
    lines = [f" {json.dumps(program)}: {json.dumps(heard)}" for program, heard in describe().items()]
    with Path(sys.argv[1]).open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
