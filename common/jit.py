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
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted, register_jitable

F = TypeVar("F", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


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
    return cast(F, compiled)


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
        self.turn: Any = None
        self.one_thread = threading.RLock()

    def on_start(self, _: object) -> None:
        self.one_thread.acquire()
        self.depth += 1
        if self.depth == 1:
            self.started = time.perf_counter()
            if self.turn:
                self.turn.acquire()

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            if self.turn:
                self.turn.release()
            self.seconds += time.perf_counter() - self.started
        self.one_thread.release()


_watch = _CompileWatch()
event.register("numba:compiler_lock", _watch)


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.perf_counter() - _watch.seconds


def compile_in_turn(lock: Any) -> None:
    """Hold `lock` while compiling, so that of several processes one compiles and the others read its cache."""
    _watch.turn = lock
