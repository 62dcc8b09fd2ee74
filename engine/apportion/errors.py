"""Errors and warnings. Each message is plain text that names the place and the remedy."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

Section = Literal["study", "inputs", "correlations", "model", "outputs", "design", "surrogate", "analysis", "execution"]


class ApportionError(Exception):
    """Anything Apportion can explain to the user."""


class InputError(ApportionError):
    """The study, a file or an argument is wrong (exit status 2). `key` names the setting at fault, if one is."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class AnalysisError(ApportionError):
    """The input was valid but the analysis could not finish (exit status 1)."""


class Cancelled(ApportionError):
    """The user stopped the work (exit status 130)."""


class Problem(Struct, frozen=True):
    """A mistake in a study, located so that the window can mark it where it was made."""

    section: Section
    message: str
    row: int | None = None
    key: str | None = None
    blocking: bool = True


class Notice(Struct, frozen=True, omit_defaults=True):
    """A warning in a result. Scripts match on `code`, so a released code keeps its meaning."""

    code: str
    message: str
    output: str | None = None


def raise_if_blocked(problems: Iterable[Problem]) -> None:
    messages = [problem.message for problem in problems if problem.blocking]
    if messages:
        hidden = [f"And {len(messages) - 10} more."] if len(messages) > 10 else []
        raise InputError("\n".join(messages[:10] + hidden))
