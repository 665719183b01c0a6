"""Describes the installed reliefsim from the outside, through public names only.

Each release keeps such a description in a folder beside this file. To add one, install the release and run this in
``tests/``, with a folder name that is not yet taken::

    python -m release.surface release/format-2

First add the release's new commands and results here, and its new input to ``samples.py``. A stored folder is never
regenerated or edited: if a test fails against it, the product has broken a promise.
"""

import dataclasses
import hashlib
import importlib
import inspect
import itertools
import json
import sys
import tempfile
import tomllib
import typing
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import typer.main
from typer.testing import CliRunner

import map_samples
from release import samples
from reliefsim import sim
from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from reliefsim.sim.cli import app

PACKAGES = ("reliefsim.scenarios", "reliefsim.sim", "reliefsim.models")
BUILT_IN_CASES = ("three-towns", "yushu", "yushu-repair", "yushu-live")
SEEDS_AND_RUNS = ((1, 0), (1, 999), (2, 0), (20100414, 7))
QUICK = {"runs": 2, "workers": 1}

# The studies share one type for their options, but these never took all of them.
_STUDIES_ONLY = ("details", "precision", "precision_of")
REFUSED = dict.fromkeys(("break_even", "critical_roads", "sensitivity"), _STUDIES_ONLY)

# Objects whose classes have no public name, with the members that the Python reference documents or implies.
_RESULT = "to_dict tables export report"
UNNAMED = {
    "value()": f"{_RESULT} of_perfect_information of_stochastic_solution above_bound study "
    "policy_bound above_policy_bound",
    "break_even()": f"{_RESULT} value curve finding figure",
    "critical_roads()": f"{_RESULT} saved added baseline finding figure",
    "sensitivity()": f"{_RESULT} first_order total finding figure",
    "replay()": f"{_RESULT} events measures record policy run seed",
    "plan()": f"{_RESULT} model export_model case period",
    "pareto()": f"{_RESULT} points figure",
    "check()": f"{_RESULT} warnings",
    "paper()": f"{_RESULT} figures save runs seed",
    "RunRecord.periods[]": "planned loaded supply demand served shortage_hours on_hand under_way backlog overdue "
    "reserve_shortfall lost",
    "RunRecord.disaster": "supply demand availability hits",
    "RunRecord.disaster.hits[]": "hour road grade repair_h",
    "Observation.cargo[]": "site units hours",
    "Study.mean()": "mean low high",
}


def describe(folder):
    """Every list, by the name of its file. ``folder`` is an empty one to work in."""
    save_case(samples.small_case(), folder / "small")
    for name, text in {"experiment.toml": samples.EXPERIMENT, **samples.BESIDE_EXPERIMENT}.items():
        (folder / name).write_text(text, encoding="utf-8")
    results = _results()
    return {
        "python": _python(results),
        "tables": _tables(results),
        "input": _input(folder),
        "commands": _commands(),
        "json": _json_keys(folder, results["paper()"]),
        "disasters": _disasters(folder),
    }


def _run(*words, exit_code=0):
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == exit_code, result.stderr
    return result.stdout


def _document(*words, exit_code=0):
    return json.loads(_run(*words, "--json", exit_code=exit_code))


def _results():
    case, two = samples.small_case(), ["multi-period", "none"]
    return {
        "Study": sim.compare(case, two, details=True, **QUICK),
        "StressTest": sim.stress(case, {"crews": [1, 2]}, two, details=True, **QUICK),
        "value()": sim.value(case, **QUICK),
        "break_even()": sim.break_even(case, "demand_scale", (0, 2), ["none"], 2000, **QUICK),
        "critical_roads()": sim.critical_roads(case, **QUICK),
        "sensitivity()": sim.sensitivity(case, {"demand_scale": (1, 2), "crews": (0, 2)}, "none", 8, **QUICK),
        "replay()": sim.replay(case),
        "plan()": sim.plan(case),
        "pareto()": sim.pareto(case, points=2),
        "check()": sim.check(case),
        "paper()": sim.paper(solver="fast", **QUICK),
    }


# Python


def signature(function):
    """The parameters as they are written, with ``/`` and ``*`` but without annotations or ``self``."""
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return str(inspect.Signature(bare))


def _options(function):
    """The keys behind ``**options: Unpack[SomeTypedDict]``."""
    hint = inspect.signature(function).parameters["options"].annotation
    hint = eval(hint, inspect.unwrap(function).__globals__) if isinstance(hint, str) else hint
    return [key for key in typing.get_args(hint)[0].__annotations__ if key not in REFUSED.get(function.__name__, ())]


def _members(kind):
    """A class's own public names, without those that Python's exceptions have."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {name for name in (*dir(kind), *fields) if name[0] != "_" and not hasattr(Exception, name)}


def _python(results):
    class Watcher:
        def decide(self, observation):
            if observation.cargo:
                live["Observation.cargo[]"] = observation.cargo[0]
            return observation.ship([[10], [0], [0], [0]], [[0], [10], [0], [0]]) if observation.period == 1 else None

    record = results["replay()"].record
    live = results | {
        "InputError": InputError("a problem"),
        "RunRecord.periods[]": record.periods[0],
        "RunRecord.disaster": record.disaster,
        "RunRecord.disaster.hits[]": record.disaster.hits[0],
        "Study.mean()": results["Study"].mean("none"),
    }
    sim.replay(samples.small_case(samples.CLOSURE, periods=4), Watcher())

    modules = [importlib.import_module(package) for package in PACKAGES]
    public = {name: getattr(module, name) for module in modules for name in module.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    errors = {name: kind for name, kind in classes.items() if issubclass(kind, Exception)}
    members = {name: _members(kind) for name, kind in classes.items()}
    members["InputError"] |= set(vars(live["InputError"]))
    members |= {name: {each for each in text.split() if hasattr(live[name], each)} for name, text in UNNAMED.items()}

    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    callables = functions | {name: kind for name, kind in classes.items() if dataclasses.is_dataclass(kind)}
    callables["InputError"] = InputError
    for owner, names in members.items():
        for name in sorted(names):
            if callable(method := getattr(classes.get(owner) or type(live[owner]), name, None)):
                callables[f"{owner}.{name}"] = method
    return {
        "names": {module.__name__: sorted(module.__all__) for module in modules},
        "signatures": {name: signature(each) for name, each in callables.items()},
        "options": {name: _options(each) for name, each in functions.items() if "**options" in signature(each)},
        "members": {name: sorted(names) for name, names in members.items() if names},
        "caught as": {
            name: [base.__name__ for base in kind.__mro__ if base.__module__ == "builtins"][:-2]
            for name, kind in errors.items()
        },
        "unpacks as": {name: ", ".join(live[name]._fields) for name in ("Study.mean()", "Observation.cargo[]")},
        "defaults": _study_defaults(),
        "measures": list(results["replay()"].measures),
    }


def _study_defaults():
    """What each study does when it is not told, which no signature shows."""
    case, idle = load_case("three-towns", {"periods": 1, "demand_scale": 0}), {"workers": 1}
    ranges = {"demand_scale": (1, 2), "supply_scale": (1, 2)}
    studies = {
        "compare": sim.compare(case, ["none"], **idle),
        "stress": sim.stress(case, {"crews": [1]}, ["none"], **idle),
        "value": sim.value(case, ["none"], **idle),
        "break_even": sim.break_even(case, "crews", (1, 2), ["none"], 0, **idle),
        "critical_roads": sim.critical_roads(case, "none", ["Depot-North"], **idle),
        "sensitivity": sim.sensitivity(case, ranges, "none", 8, **idle),
    }
    told = {name: study.to_dict() for name, study in studies.items()}
    defaults = {name: {key: each[key] for key in ("runs", "seed", "measure")} for name, each in told.items()}
    defaults["compare"]["policies"] = ", ".join(sim.compare(case, **QUICK).policies)
    defaults["stress"]["policies"] = ", ".join(sim.stress(case, {"crews": [1]}, **QUICK).policies)
    defaults["value"]["policies"] = ", ".join(sim.value(case, **QUICK).study.policies)
    return defaults


def _tables(results):
    """The columns of each result's tables. The first table is named, since a .csv export holds only that."""
    tables = {name: result.tables() for name, result in results.items()}
    members = [*itertools.product(("Study", "StressTest"), ("runs", "details")), ("replay()", "events")]
    frames = {f"{name}.{member}": getattr(results[name], member) for name, member in members}
    frames |= {f"{name} {table}": frame for name, each in tables.items() for table, frame in each.items()}
    return {
        "first": {name: next(iter(each)) for name, each in tables.items()},
        "columns": {name: list(frame.columns) for name, frame in frames.items()},
    }


# Input


def _accepts(function, *arguments, **keywords):
    """Whether the input is taken whole: an unknown column is an error or is ignored with a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", CaseWarning)
        try:
            function(*arguments, **keywords)
        except (InputError, CaseWarning):
            return False
    return True


def _input(folder):
    """The product lists only its settings, so the rest is what it accepts of ``samples``."""

    def headers(texts, accepted):
        return {name: list(rows[0]) for name, rows in samples.tables(texts).items()} if accepted else {}

    case, settings = samples.small_case(), _document("settings")["settings"]
    experiment = _accepts(sim.run_experiment, folder / "experiment.toml", workers=1)
    return {
        "settings": {each["name"]: each["default"] for each in settings},
        "world settings": [each["name"] for each in settings if each["world"]],
        "choices": {
            name: [choice for choice in choices if _accepts(case.replace, {name: choice})]
            for name, choices in samples.CHOICES.items()
        },
        "policies": [name for name in samples.POLICIES if _accepts(sim.replay, case, name)],
        "case": headers(samples.CASE, _accepts(samples.small_case)),
        "case with estimates": headers(samples.ESTIMATES, _accepts(samples.small_case, samples.ESTIMATES)),
        "case in other units": headers(samples.OTHER_UNITS, _accepts(samples.small_case, samples.OTHER_UNITS)),
        "state": headers(samples.STATE, _accepts(sim.plan, case, state=samples.tables(samples.STATE))),
        "case on a map": headers(samples.ON_A_MAP, _accepts(samples.small_case, samples.ON_A_MAP, format=2)),
        "damaged state": headers(
            samples.DAMAGED_STATE, _accepts(sim.plan, case, state=samples.tables(samples.DAMAGED_STATE))
        ),
        "paths": headers(samples.PATHS, _accepts(sim.replay, case, "none", paths=samples.tables(samples.PATHS))),
        "experiment": list(tomllib.loads(samples.EXPERIMENT)) if experiment else [],
    }


# The command line


def _commands():
    def told(parameter):
        is_flag = getattr(parameter, "is_flag", False)
        takes = "switch" if is_flag else "repeated" if parameter.multiple or parameter.nargs != 1 else "value"
        return f"{takes}, " + ("required" if parameter.required else f"default {parameter.default!r}")

    def parameters(command):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        flags = [each for each in command.params if each.param_type_name == "option"]
        return {f"argument {at}": f"{each.metavar}: {told(each)}" for at, each in enumerate(arguments, 1)} | {
            flag: told(each) for each in flags for flag in (*each.opts, *each.secondary_opts)
        }

    program = typer.main.get_command(app)
    return {"reliefsim": parameters(program)} | {name: parameters(each) for name, each in program.commands.items()}


def key_paths(document, stand_ins):
    """The keys of each object, by its path, such as ``$.points[].policies.<policy>``.

    ``stand_ins`` maps the key of an object whose own keys are data to what stands for them, a level each.
    """
    found = {}

    def walk(node, path, data=()):
        if isinstance(node, list):
            for each in node:
                walk(each, f"{path}[]")
        elif isinstance(node, dict):
            for key, each in node.items():
                name = data[0] if data else key
                found.setdefault(path, {})[name] = None
                walk(each, f"{path}.{name}", data[1:] if data else stand_ins.get(key, ()))

    walk(document, "$")
    return {path: list(keys) for path, keys in found.items()}


_STAND_INS = {
    "policies": ("<policy>", "<measure>"),
    "risk": ("<policy>",),
    "above_bound": ("<policy>",),
    "above_policy_bound": ("<policy>",),
    "states": ("<state>",),
    "dropped": ("<reason>",),
    "measures": ("<measure>",),
    "settings": ("<setting>",),
    "cargo": ("<item>",),
}


def _json_keys(folder, paper):
    case, quick = folder / "small", ("--runs", 2, "--workers", 1)
    scale = ("--vary", "demand_scale=0:2", "--policy", "none")
    save_case(samples.small_case(samples.CLOSURE, periods=4), folder / "closure")
    documents = {
        "compare": _document("compare", case, *quick),
        "stress": _document("stress", case, "--vary", "crews=1,2", *quick),
        "run": _document("run", folder / "experiment.toml", *quick),
        "plan": _document("plan", case),
        "plan, with damage": sim.plan(load_case(case), state=samples.tables(samples.DAMAGED_STATE)).to_dict(),
        "pareto": _document("pareto", case, "--points", 2),
        "value": _document("value", case, *quick),
        "break-even": _document("break-even", case, *scale, "--limit", 2000, *quick),
        "critical-roads": _document("critical-roads", case, *quick),
        "sensitivity": _document("sensitivity", case, *scale, "--vary", "crews=0:2", "--samples", 8, *quick),
        "replay": _document("replay", folder / "closure"),
        "check": _document("check", case),
        "check, of a faulty case": _document("check", case, "--set", "periods=0", exit_code=2),
        "settings": _document("settings"),
    }
    mapped, streets = map_samples.new_case(folder), map_samples.geojson(folder / "map.json", *map_samples.crossing())
    flood = map_samples.geojson(folder / "flood.json", map_samples.box(-1, -1, 9, 9))
    documents["import-roads"] = _document("import-roads", streets, mapped)
    documents["import-hazard"] = _document("import-hazard", flood, mapped, "--measure", "flood")
    with mock.patch.object(sim, "paper", return_value=paper):  # it takes seconds, so it is computed only once
        documents["paper"] = _document("paper", "--solver", "fast", *quick)
    keys = {name: key_paths(each, _STAND_INS) for name, each in documents.items()}
    by_kind = {}
    for event in documents["replay"]["events"]:
        by_kind.setdefault(event["event"], {}).update(event)
    return keys | {"replay, by event": {kind: list(facts) for kind, facts in by_kind.items()}}


# Disasters


def summary(disaster):
    """Whole numbers are kept as a digest. Floats are kept as sums, which can be compared with a tolerance."""

    def units(array):
        digest = hashlib.sha256(json.dumps(array.tolist()).encode()).hexdigest()[:16]
        return f"{array.sum()} units, sha256 {digest}"

    def short(numbers):
        return [float(f"{number:.10g}") for number in np.atleast_1d(numbers)]

    return {
        "supply": units(disaster.supply),
        "demand": units(disaster.demand),
        "availability by period": short(disaster.availability.sum(axis=1)),
        "availability by road": short(disaster.availability.sum(axis=0)),
        "hits (hour, road, grade, repair_h)": [
            [*short(hit.hour), int(hit.road), int(hit.grade), *short(hit.repair_h)] for hit in disaster.hits
        ],
    }


def _disasters(folder):
    starter = load_case(Path(__file__).with_name("starter"), {"sampling": "independent"})  # as users have kept it
    cases = {name: load_case(name) for name in BUILT_IN_CASES} | {"starter": starter}
    return {
        f"{name}, seed {seed}, run {run}": summary(sim.replay(case, "none", run, seed).record.disaster)
        for name, case in cases.items()
        for seed, run in SEEDS_AND_RUNS
    }


def _text(node, indent=""):
    """JSON with a line for each key."""
    if not (node and isinstance(node, dict)):
        return json.dumps(node)
    lines = [f"{indent} {json.dumps(key)}: {_text(each, indent + ' ')}" for key, each in node.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def store(target):
    if target.exists():
        raise SystemExit(f"{target} exists, and a release's lists are never regenerated; name a new folder")
    with tempfile.TemporaryDirectory() as folder:
        lists = describe(Path(folder))
    target.mkdir()
    for name, each in lists.items():
        (target / f"{name}.json").write_text(_text(each) + "\n", encoding="utf-8")


if __name__ == "__main__":
    store(Path(sys.argv[1]))
