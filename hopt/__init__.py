"""Size and operate solar plants with storage.

The names in ``__all__`` are the public API; every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hopt.errors import EvaluationError, InputError

if TYPE_CHECKING:
    from hopt.evaluation import evaluate
    from hopt.study.study import Study, load_study

__version__ = "0.1.0"

# Imported on first use, so that `import hopt` and `hopt --help` load no numerical library.
_HOMES = {
    "Study": "hopt.study.study",
    "evaluate": "hopt.evaluation",
    "load_study": "hopt.study.study",
    "open_results": "hopt.results",
    "run": "hopt.running",
}

__all__ = ["EvaluationError", "InputError", "Study", "evaluate", "load_study"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hopt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
