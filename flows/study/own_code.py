"""Finding the user's own modules, and the source that their results depend on."""

import importlib
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def importable_from(folders: Sequence[Path], *, forget: bool = True) -> Iterator[None]:
    """Let modules be imported from `folders`. With `forget`, the next import reads their source anew."""
    if not folders:
        yield
        return
    before = sys.path[:], sys.dont_write_bytecode, set(sys.modules)
    # Cached bytecode would miss an edit that keeps a file's size within the same second.
    sys.path[:0], sys.dont_write_bytecode = map(str, folders), True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:], sys.dont_write_bytecode, known = before
        for name in _local_modules(folders).keys() - known if forget else ():
            del sys.modules[name]


def source_files(methods: Collection[str], folders: Sequence[Path]) -> list[Path]:
    """The imported modules of these `module:function` methods, and all that were imported from `folders`."""
    if not methods:
        return []
    modules = {part.partition(":")[0] for method in methods for part in method.split("+") if ":" in part}
    files = {getattr(sys.modules[module], "__file__", None) for module in modules}
    paths = {Path(file) for file in files if file} | set(_local_modules(folders).values())
    return sorted(paths, key=lambda path: path.parts[::-1])


def _local_modules(folders: Sequence[Path]) -> dict[str, Path]:
    found = {}
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if hasattr(module, "__dict__") else None
        stems = tuple(f"{folder / name.partition('.')[0]}{mark}" for folder in folders for mark in "./\\")
        if isinstance(file, str) and file.startswith(stems):
            found[name] = Path(file)
    return found
