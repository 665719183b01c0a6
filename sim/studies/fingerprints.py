"""Digests of users' code, wherever it was defined: in a file, a notebook cell or a prompt."""

import functools
import hashlib
import sys
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..planning.user_code import is_installed

_PICKLE_PROTOCOL = 4
"""The last in which arrays give their state as plain bytes."""

_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__dataclass_fields__", "__dataclass_params__", "__annotations__", "__annotate_func__"}


def fingerprint(thing: Any) -> str:
    """A digest that changes with an object's state, its code, or the user's code and values that it refers to."""
    digest = hashlib.sha256()
    try:
        for part in _parts(thing, {}):
            digest.update(hashlib.sha256(part if isinstance(part, bytes) else part.encode(errors="replace")).digest())
    except Exception:  # what cannot be looked into counts as changed, so that stored runs are checked
        digest.update(uuid.uuid4().bytes)
    return digest.hexdigest()[:16]


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if thing is None or type(thing) in (bool, int, float, complex, str, bytes):
        yield repr(thing)
    elif type(thing) is tuple:
        yield f"{len(thing)} parts"
        for each in thing:
            yield from _parts(each, seen)
    elif id(thing) in seen:
        yield f"as part {seen[id(thing)][0]}"
    else:
        seen[id(thing)] = len(seen), thing  # held, so that its id is not used again
        yield from _parts((type(thing).__name__, _makings(thing)), seen)


def _makings(thing: Any) -> Any:
    """What an object's behaviour depends on, one level down."""
    if isinstance(thing, types.ModuleType):
        return _source(thing.__name__) or thing.__name__
    if isinstance(thing, type | types.FunctionType) and not _is_users(thing.__module__):
        closure = _closure(thing) if isinstance(thing, types.FunctionType) and "<locals>" in thing.__qualname__ else ()
        return thing.__module__, thing.__qualname__, _source(thing.__module__), closure, vars(thing).get("__wrapped__")
    if isinstance(thing, type):
        members = tuple((name, value) for name, value in vars(thing).items() if name not in _BOOKKEEPING)
        return thing.__qualname__, thing.__bases__, members, _source(thing.__module__)
    if isinstance(thing, types.FunctionType):
        defaults = thing.__defaults__, thing.__kwdefaults__, vars(thing)
        return thing.__code__, defaults, _closure(thing), _referred_to(thing), _source(thing.__module__)
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable
    if isinstance(thing, property):
        return thing.fget, thing.fset
    if isinstance(thing, functools.cached_property):
        return thing.func
    if isinstance(thing, types.MemberDescriptorType | types.GetSetDescriptorType):
        return thing.__name__
    if isinstance(thing, set | frozenset):
        return tuple(sorted(map(fingerprint, thing)))
    if isinstance(thing, types.MappingProxyType):
        return tuple(thing.items())
    if callable(thing) and hasattr(thing, "__wrapped__"):
        is_own = _is_users(type(thing).__module__)
        return (type(thing), vars(thing)) if is_own else thing.__wrapped__
    if isinstance(thing, classmethod):
        return thing.__func__
    state = thing.__reduce_ex__(_PICKLE_PROTOCOL)
    return state if isinstance(state, str) else tuple(tuple(x) if isinstance(x, Iterator) else x for x in state)


def _closure(function: types.FunctionType) -> tuple[Any, ...]:
    return tuple(cell.cell_contents for cell in function.__closure__ or ())


def _referred_to(function: types.FunctionType) -> tuple[Any, ...]:
    """The globals that a function names, and what it names in the user's modules, be they imported late."""
    names = sorted(set(_names(function.__code__)))
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    waiting, followed = [*found, *map(sys.modules.get, names)], set()
    while waiting:  # package.module.function leads through several
        module = waiting.pop(0)
        if isinstance(module, types.ModuleType) and module not in followed and _is_users(module.__name__):
            followed.add(module)
            named = [vars(module)[name] for name in names if name in vars(module)]
            found, waiting = found + named, waiting + named
    return tuple(found)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)


def _is_users(module: str | None) -> bool:
    package = (module or "").split(".")[0]
    if package == "__main__" or package not in sys.modules:
        return True
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return package != "reliefsim" and package not in sys.stdlib_module_names and not (file and is_installed(file))


def _source(module: str | None) -> bytes:
    """The module's file, unless it is the script that runs, where much else may change."""
    file = Path(getattr(sys.modules.get(module or ""), "__file__", None) or "")
    return file.read_bytes() if module != "__main__" and file.suffix == ".py" and file.is_file() else b""
