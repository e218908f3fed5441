"""How kernels are compiled: cached on disk, and free of the GIL so that callers can thread them."""

import inspect
import os
import threading
import time
import warnings
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral
from numba.extending import is_jitted, register_jitable

F = TypeVar("F", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")
LONGEST_WAIT_SECONDS = 300
"""For a kernel that another process is compiling. That process may have been suspended."""


def kernel(function: F) -> F:
    """Compile with numba. Division by zero gives inf, as in NumPy."""
    return _compiled(function)


def inner_kernel(function: F) -> F:
    """A kernel for inner loops. It may not allocate or return arrays.

    In exchange it does no reference counting, which would cost more than the work of a short call.
    """
    return _compiled(function, _nrt=False)


def helper_kernel(function: F) -> F:
    """An `inner_kernel` that only other kernels may call. Without an entry from Python it compiles much sooner."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: F) -> F:
    """An `inner_kernel` that is pasted into its callers, where handing it its arrays would be the main cost."""
    return _compiled(function, _nrt=False, inline="always")


def formula(function: F) -> F:
    """Arithmetic that takes arrays in Python, with nothing to compile, and single numbers inside kernels."""
    function.is_formula = True  # type: ignore[attr-defined]
    return cast(F, register_jitable(error_model="numpy", _nrt=False)(function))


def _compiled(function: F, **options: Any) -> F:
    """numba checks its cache against the kernel's own file only. Add those of the kernels and formulas it imports.

    Otherwise an edit or a `git pull` would leave the old code of a callee running inside its callers.
    """
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        _warn_of_no_cache()
        compiled = numba.njit(**options)(function)
    names = [one for one in function.__globals__.values() if callable(one) and not isinstance(one, type)]
    imported = [one for one in names if is_jitted(one) and one.__module__ != function.__module__]
    formulas = sorted({Path(inspect.getfile(one)).read_bytes() for one in names if hasattr(one, "is_formula")})
    with suppress(AttributeError):  # these names are private to numba, and absent where it is switched off
        index = compiled._cache._cache_file
        stamps = (one._cache._cache_file._source_stamp for one in imported)
        index._source_stamp = (index._source_stamp, *stamps, *map(zlib.crc32, formulas))
        index._load_index = partial(_index_or_nothing, index._load_index)
        compiled.compile = partial(_compile_in_turn, compiled.compile, f"{index._index_path}.lock")
        compiled.get_call_template = partial(_for_any_value, compiled.get_call_template)
    return cast(F, compiled)


def _compile_in_turn(compile_or_load: Callable[[Any], Any], lock_file: str, signature: Any) -> Any:
    """Of the processes that want a kernel, one compiles it and the others read its cache.

    Two never wait for each other, as each locks a caller before its callees, and no kernels call one another in a ring.
    """
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # without the lock, work is only done twice
            held.enter_context(FileLock(lock_file, timeout=LONGEST_WAIT_SECONDS))
        return compile_or_load(signature)


def _for_any_value(type_call: Callable[..., Any], arguments: Iterable[Any], keywords: dict[str, Any]) -> Any:
    """numba would compile a callee once more for each constant that it is given, even a counter's first value."""
    return type_call(tuple(map(unliteral, arguments)), {name: unliteral(kind) for name, kind in keywords.items()})


class Rehearsal(NamedTuple):
    """A tiny piece of work that compiles kernels before they are needed."""

    title: str
    work: Callable[[], object]
    last_compiled: ModuleType
    """Once any kernel of this module is in the cache, there is no need."""

    def is_needed(self) -> bool:
        module = self.last_compiled
        own = [one for one in vars(module).values() if is_jitted(one) and one.__module__ == module.__name__]
        try:
            return bool(own) and not any(one._cache._cache_file._load_index() for one in own)
        except (AttributeError, OSError):  # there is no cache to fill
            return False


def _index_or_nothing(load: Callable[[], dict[Any, Any]]) -> dict[Any, Any]:
    """An index that earlier source left behind may name classes that are gone. The kernel is then compiled again."""
    try:
        return load()
    except (ImportError, AttributeError):
        return {}


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "numba has no folder that it can write to, so every process compiles ridelab's kernels again, which is slow. "
        "Set NUMBA_CACHE_DIR to one.",
        RuntimeWarning,
        stacklevel=1,
    )


unsigned: Any = np.uint64
"""Marks an index as not negative, which spares the hottest loops numba's check for counting from the end."""


def cores() -> int:
    """The processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `map`, for a function that spends its time in kernels. Only a few results are held at once."""
    with ThreadPoolExecutor(cores()) as pool:
        running = deque[Future[Result]]()
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > cores():
                yield running.popleft().result()
        yield from (future.result() for future in running)


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.depth = 0
        self.one_thread = threading.RLock()

    def on_start(self, _: object) -> None:
        self.one_thread.acquire()
        self.depth += 1
        if self.depth == 1:
            self.started = time.perf_counter()

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.started
        self.one_thread.release()


_watch = _CompileWatch()
event.register("numba:compiler_lock", _watch)


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.perf_counter() - _watch.seconds
