"""Compile a function with numba, and keep the machine code in the user's cache folder."""

import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hopt.cache import cache_folder, digest

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_OWN_IMPORT = re.compile(r"^from hopt\.([\w.]+) import", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile ``function`` on its first call. Division follows NumPy: by zero it gives inf or nan."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small helper in a hot loop: LLVM pastes it into its callers."""
    return _compile(function, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # numba notices an edit to a function's own file, but not to a function or tuple that it uses from
    # another. So the folder is named after all of those files.
    folder = cache_folder() / "compiled" / _source_digest(Path(inspect.getfile(function)))
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy", **options))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _source_digest(file: Path) -> str:
    """A digest of a module and of the hopt modules that it imports at its top, directly or not."""
    sources: dict[Path, str] = {}
    pending = [file]
    while pending:
        path = pending.pop()
        if path not in sources and path.is_file():
            sources[path] = path.read_text(encoding="utf-8")
            names = _OWN_IMPORT.findall(sources[path])
            pending += [_PACKAGE / f"{name.replace('.', '/')}.py" for name in names]
    return digest(sorted(sources.values()))
