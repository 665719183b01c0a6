"""Users' policies, rules and measures: found by name, and packed so that any worker can run them."""

import functools
import hashlib
import importlib
import pickle
import site
import sys
import sysconfig
import traceback
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...scenarios.reading.sources import read_bytes, user_path
from ...scenarios.tables.problems import InputError, suggestion

_local_modules: dict[str, types.ModuleType] = {}
_received: dict[str, Any] = {}
"""In a worker: the objects that settings name by file, as the parent found them."""


def find_object(reference: str, method: str | None = None) -> Any:
    """The object at ``FILE.py:NAME`` or ``MODULE:NAME``. It must have ``method``, or without one be callable."""
    if reference in _received:
        return _received[reference]
    where, _, name = reference.rpartition(":")
    try:
        module = _load_file(user_path(where)) if where.endswith(".py") else importlib.import_module(where)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{where}: could not be loaded: {describe(error)}") from error
    usable = [key for key, value in vars(module).items() if (hasattr(value, method) if method else callable(value))]
    if name not in usable:
        lack = f"has no method {method}" if hasattr(module, name) else f"is not there: {suggestion(name, usable)}"
        raise InputError(f"{where}: {name} {lack}")
    return getattr(module, name)


def _load_file(path: Path) -> types.ModuleType:
    source = read_bytes(path)
    name = "reliefsim_user_" + hashlib.sha256(str(path.resolve()).encode() + source).hexdigest()[:12]
    if name not in _local_modules:
        module, before = types.ModuleType(name), set(sys.modules)
        module.__file__, sys.modules[name] = str(path.resolve()), module
        sys.path.insert(0, folder := str(path.resolve().parent))
        try:
            exec(compile(source, module.__file__, "exec"), vars(module))
        finally:
            sys.path.remove(folder)
        _local_modules.update(
            {new: sys.modules[new] for new in set(sys.modules) - before if _is_local(sys.modules[new])}
        )
        _local_modules[name] = module
    return _local_modules[name]


def _is_local(module: types.ModuleType | None) -> bool:
    """Whether this is a user's own source file, which another machine would lack."""
    file = getattr(module, "__file__", None) or ""
    if module is None or not file.endswith(".py") or module.__name__.split(".")[0] in ("reliefsim", "__main__"):
        return False
    return not is_installed(file)


def is_installed(file: str) -> bool:
    """Whether a file is Python's own or an installed package's."""
    on_path = [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    return any(Path(file).is_relative_to(folder) for folder in (*_library_folders(), *on_path))


@functools.cache
def _library_folders() -> list[str]:
    return [sysconfig.get_paths()["stdlib"], *site.getsitepackages(), site.getusersitepackages()]


def pack(payload: Any, users_objects: Iterable[Any] = (), rules: Iterable[str] = ()) -> bytes:
    """Serialise ``payload`` with the source of these objects' own modules, so that workers need no shared disk.

    ``rules`` are references to repair rules, which travel too.
    """
    import cloudpickle

    named = {reference: find_object(reference, "choose") for reference in rules}
    users_objects = [*users_objects, *named.values()]
    homes = (sys.modules.get(getattr(each, "__module__", "")) for each in users_objects)
    modules = {*_local_modules.values(), *filter(_is_local, homes)}
    added = [m for m in modules if m and m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((payload, named)))
    except Exception as error:
        advice = "keep open files and locks out of it, or use one worker"
        raise InputError(f"a policy, rule or measure cannot be sent to the workers ({error}); {advice}") from error
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(packed: bytes) -> Any:
    """The payload of ``pack``, in a worker."""
    payload, named = pickle.loads(packed)
    _received.clear()
    _received.update(named)
    return payload


def describe(error: BaseException) -> str:
    """An error in one line, with the innermost place in a user's own code."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = Path(__file__).parents[2]
    own = [
        f
        for f in frames
        if not is_installed(f.filename) and not f.filename.startswith(("<", str(ours / "sim"), str(ours / "models")))
    ]
    return f"{type(error).__name__}: {error}" + (
        f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    )
