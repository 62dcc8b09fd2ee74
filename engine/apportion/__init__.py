"""Apportion: which uncertain inputs drive a result.

    study = apportion.load("truss.toml")
    result = apportion.run(study)
    result.to_dict()

The names in `__all__` are public and keep working in later versions. Every submodule is private.
"""

from typing import TYPE_CHECKING

from apportion.api import load, run
from apportion.errors import AnalysisError, ApportionError, Cancelled, InputError
from apportion.monitor import CancelToken, Progress
from apportion.study.definition import Study
from apportion.version import VERSION as __version__

if TYPE_CHECKING:
    from apportion.result.result import Result

__all__ = [
    "AnalysisError",
    "ApportionError",
    "CancelToken",
    "Cancelled",
    "InputError",
    "Progress",
    "Result",
    "Study",
    "__version__",
    "load",
    "run",
]


def __getattr__(name: str) -> object:
    """`Result` loads late, as a worker process has no use for it."""
    if name != "Result":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from apportion.result.result import Result

    return Result
