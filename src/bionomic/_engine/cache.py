"""Compiling the model-independent kernels once, and keeping them on disk.

Numba replaces its cache files atomically, but it can mix up entries when processes add different
signatures or processors to one index, and it misses edits to a kernel's callees. So each kernel has
one signature, and the folder is named after the engine's source, the processor and the versions.
A kernel outside the engine adds its own file to that name, so its helpers and constants must be in that file.
"""

import gc
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from bionomic._core.study import Study
from bionomic._display.files import replacing
from bionomic._display.progress import announce
from bionomic._errors import ModelError

_Function = TypeVar("_Function", bound=Callable[..., Any])

# `contract` allows fused multiply-add. The other fast-math flags would break the tests for NaN.
# The kernels allocate nothing, and counting references to their many arrays would cost more than the arithmetic.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_lock = threading.Lock()


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Code that only its callers optimise and translate. Numba would first do both for it alone, in vain."""

    def _optimize_final_module(self) -> None:
        # These names are private to Numba. A release without them only compiles more slowly.
        if not (hasattr(self, "_final_module") and hasattr(self, "_shared_module")):
            super()._optimize_final_module()
            return
        self._shared_module = self._final_module.clone()
        for module, linkage in (
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),
        ):
            for function in module.functions:
                if not function.is_declaration and function.linkage == llvm.Linkage.external:
                    function.linkage = linkage


class _ForCallers(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


_PART = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _ForCallers}


def helper(function: _Function) -> _Function:
    """Compile `function` as a part of the kernels that call it."""
    return cast(_Function, numba.njit(**_PART)(function))


def inlined(function: _Function) -> _Function:
    """Like `helper`, but merged into each caller, so that constant arguments fold."""
    return cast(_Function, numba.njit(forceinline=True, **_PART)(function))


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call, or load it from the cache. Later calls must pass the same types."""
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _lock, _compiling(function):
                compiled = compiled or _compile(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(_Function, call)


@contextmanager
def _compiling(function: Callable[..., Any]) -> Iterator[None]:
    """Numba makes millions of objects, and searching them for garbage would take a good part of its time.

    The engine's own kernels are written in vectors and have short loops, which higher levels would only unroll.
    """
    collecting, level = gc.isenabled(), numba.config.OPT
    gc.disable()
    if Path(function.__code__.co_filename).parent == Path(__file__).parent:
        numba.config.OPT = type(level)(min(level, 1))
    try:
        yield
    finally:
        numba.config.OPT = level
        if collecting:
            gc.enable()


def kept_code(sources: list[Path], name: str, make: Callable[[], bytes]) -> bytes:
    """Machine code that depends only on these files and the name, from the cache if it is there and sound."""
    key = hashlib.sha256(b"".join([name.encode(), *(source.read_bytes() for source in sources)]))
    if (folder := _folder()) is None:
        return make()
    path = folder / f"{key.hexdigest()[:16]}.code"
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(code := stored[key.digest_size :]).digest() == stored[: key.digest_size]:
            return code
    code = make()
    with suppress(OSError, ModelError), replacing(path) as scratch:
        scratch.write_bytes(hashlib.sha256(code).digest() + code)
    return code


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    folder = _folder(Path(function.__code__.co_filename))
    if folder is None or not any(folder.rglob("*.nbi")):
        announce("Compiling the engine for this processor. It takes some seconds, and is kept for next time.")
    if folder is None or any(folder.rglob(f"*.{function.__name__}-*.nbi")):
        return _load_or_compile(function, signature, folder)
    # Among a report's processes one compiles it, and the others wait to read it from the cache.
    made: list[Any] = []
    key = __name__, function.__module__, function.__name__
    Study().result(key, lambda: made.append(_load_or_compile(function, signature, folder)))
    return made[0] if made else _load_or_compile(function, signature, folder)


def _load_or_compile(function: Callable[..., Any], signature: tuple[Any, ...], folder: Path | None) -> Any:
    if folder is not None:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(signature, cache=True, **_OPTIONS)(function)
        except Exception:
            # A damaged file or a full disk costs a compilation, no more. A real fault recurs below.
            shutil.rmtree(folder, ignore_errors=True)
        finally:
            numba.config.CACHE_DIR = users_folder
    return numba.njit(signature, **_OPTIONS)(function)


def _folder(source: Path | None = None) -> Path | None:
    """A writable cache folder, or None, in which case every process compiles for itself."""
    for root in _roots():
        folder = root / _fingerprint()
        if source is not None and source.parent != Path(__file__).parent:
            folder = folder.with_name(f"{folder.name}-{hashlib.sha256(source.read_bytes()).hexdigest()[:8]}")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    yield Path(
        os.environ.get("BIONOMIC_CACHE_DIR") or platformdirs.user_cache_dir("bionomic", appauthor=False)
    )
    if sys.platform != "win32":
        with suppress(OSError):
            root = Path(tempfile.gettempdir(), f"bionomic-cache-{os.getuid()}")
            root.mkdir(mode=0o700, exist_ok=True)
            # The cache holds machine code, so nobody else may be able to write there.
            if (status := root.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
                yield root


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256(repr((sys.version, numba.__version__, llvm.get_host_cpu_name())).encode())
    for name in ("cache", "simd", "layout", "driver", "events", "probes", "rings", "tableau"):
        digest.update(Path(__file__).with_name(f"{name}.py").read_bytes())
    return digest.hexdigest()[:16]
