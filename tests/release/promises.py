"""What a later version has broken of a release's lists. Each function gives the breaches in words."""

import ast
import math
import re


def breaches(name, released, now):
    """``name`` is that of the list's file."""
    return list(_compare(released, now, (name,)))


def _compare(old, new, path):
    where = " > ".join(path)
    if isinstance(old, dict) and isinstance(new, dict):
        for key, each in old.items():
            yield from _compare(each, new[key], (*path, key)) if key in new else [f"{where}: {key} is gone"]
        if path[0] == "commands" and len(path) == 2:
            yield from (f"{where}: {key} is new and required" for key in new if key not in old and _required(new[key]))
    elif path[0] == "disasters":
        if not _close(old, new):
            yield f"{where}: was {old}, is {new}"
    elif path[:2] == ("python", "signatures"):
        yield from (f"{where}: {fault}; was {old}, is {new}" for fault in _signature_faults(old, new))
    elif isinstance(old, list) and isinstance(new, list):
        yield from (f"{where}: {each} is gone" for each in old if each not in new)
        if path[0] == "tables" and [each for each in old if each in new] != [each for each in new if each in old]:
            yield f"{where}: the order was {old}, and is {new}"
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield f"{where}: was {old!r}, is {new!r}"


def _required(told):
    return told.endswith(", required")


def _close(old, new):
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_close, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-7, abs_tol=1e-9)
    return old == new


def _parameters(signature):
    """(kind, position, default) by name. The default is source text, or None where there is none."""
    source = re.sub(r"=(<.*?>)(?=[,)])", lambda found: f"={found[1]!r}", signature)  # such as <factory>
    given = ast.parse(f"def f{source}: ...").body[0].args
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults
    found = {
        each.arg: ("positional" if each in given.posonlyargs else "either", at, default and ast.unparse(default))
        for at, (each, default) in enumerate(zip(positional, defaults, strict=True))
    }
    for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
        found[each.arg] = ("keyword", None, default and ast.unparse(default))
    return found | {stars: (stars, None, "") for stars, each in (("*", given.vararg), ("**", given.kwarg)) if each}


def _signature_faults(old, new):
    """A parameter may gain a default or another way to be passed, as every earlier call still works."""
    old, new = _parameters(old), _parameters(new)
    for name, (kind, position, default) in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        new_kind, new_position, new_default = new[name]
        if new_kind not in (kind, "either") or position not in (None, new_position):
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"{name} has another default"
    yield from (f"{name} is new and required" for name in new if name not in old and new[name][2] is None)
