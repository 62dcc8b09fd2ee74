"""Apportion: which uncertain inputs drive a result.

    study = apportion.load("truss.toml")
    result = apportion.run(study)
    result.to_dict()

The names in `__all__` are public and keep working in later versions. Every submodule is private.
"""

from apportion.api import load, run
from apportion.errors import AnalysisError, ApportionError, Cancelled, InputError
from apportion.monitor import CancelToken, Progress
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion.version import VERSION as __version__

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
