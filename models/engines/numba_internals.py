"""Numba's private interfaces. Each only saves time or guards the cache, and is left out if it is gone."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from .cache import is_sound, sealed

_GONE = (ImportError, AttributeError)


def without_runtime() -> dict[str, Any]:
    """The option under which arrays are not reference-counted, which makes small functions free to call."""
    with contextlib.suppress(*_GONE):
        from numba.core.options import DefaultOptions

        if hasattr(DefaultOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def seal_cache_files(compiled: Any) -> None:
    """Give each a digest. A damaged one counts as absent, so its kernel is compiled again."""
    with contextlib.suppress(*_GONE):
        files = compiled._cache._cache_file
        if all(hasattr(files, name) for name in ("_open_for_write", "_index_path", "_data_path")):
            files.__class__ = type("SealedFiles", (_Sealed, type(files)), {})


class _Sealed:
    _index_path: str
    _data_path: Any

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (contents := io.BytesIO())
        with super()._open_for_write(filepath) as file:  # type: ignore[misc]
            file.write(sealed(contents.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if is_sound(Path(self._index_path)) else {}  # type: ignore[misc]

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if is_sound(Path(self._data_path(name))) else None  # type: ignore[misc]


def compile_for_plain_types(compiled: Any) -> None:
    """Left alone, Numba compiles a function anew for each constant and each size of integer that it is called with."""
    with contextlib.suppress(*_GONE):
        for_these = compiled.get_call_template
        compiled.get_call_template = lambda types, keywords: for_these([_plain(kind) for kind in types], keywords)


def _plain(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind != numba.uint64 else kind


def only_linked() -> dict[str, Any]:
    """The option under which a function is optimised, and made into machine code, only as a part of its kernel.

    Numba would do both for each function with all that it calls.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler

        new_passes, machine = binding.create_new_module_pass_manager, binding.Target.from_default_triple
    except _GONE:
        return {}

    class Library(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            """Keep the code as it is for the callers, and leave none to be made into machine code."""
            self._shared_module = self._final_module.clone()
            for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "internal")):
                for function in module.functions:
                    if not function.is_declaration:
                        function.linkage = linkage
            passes, target = new_passes(), machine().create_target_machine()
            passes.add_global_dead_code_eliminate_pass()
            passes.run(self._final_module, binding.create_pass_builder(target, binding.PipelineTuningOptions()))

    class Pipeline(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            return super().define_pipelines()

    has_all = hasattr(JITCodeLibrary, "_get_module_for_linking")
    has_all &= hasattr(getattr(binding, "ModulePassManager", None), "add_global_dead_code_eliminate_pass")
    return {"pipeline_class": Pipeline} if has_all else {}
