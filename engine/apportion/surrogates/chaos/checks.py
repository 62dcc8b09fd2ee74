"""What the chaos settings mean for a set of inputs, and whether the runs can serve them."""

import numpy as np

from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count
from apportion.surrogates.chaos.truncation import COUNTED_UP_TO, Truncation, union
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.products import Terms
from apportion.surrogates.settings import LEAST_ANGLE, SurrogateSettings

MOST_UNSELECTED = 3_000
_MOST_OWN = 12_000
_HIGHEST_ADAPTIVE = 30


def truncation_for(space: InputSpace, settings: SurrogateSettings) -> Truncation:
    """The widest set that the settings allow."""
    highest = tuple(basis_for(marginal).max_degree for marginal in space.marginals)
    return Truncation(highest, settings.degree or _HIGHEST_ADAPTIVE, settings.q_norm or 1.0, settings.max_interaction)


def own_terms(space: InputSpace, basis: tuple[tuple[int, ...], ...]) -> Terms:
    """The user's terms, without repeats and with the constant first."""
    for number, row in enumerate(basis, 1):
        if len(row) != len(space):
            raise InputError(
                f"Row {number} of the basis has {count(len(row), 'degree')}. Give one for each of the "
                f"{count(len(space), 'input')}.",
                "basis",
            )
        for name, marginal, degree in zip(space.names, space.marginals, row, strict=True):
            if not 0 <= degree <= (highest := basis_for(marginal).max_degree):
                raise InputError(
                    f'Row {number} of the basis gives "{name}" degree {degree}. Choose from 0 to {highest}.', "basis"
                )
    terms, _ = union(np.zeros((1, len(space)), np.int64), np.array(basis, np.int64).reshape(-1, len(space)))
    if not 1 < len(terms) <= _MOST_OWN:
        raise InputError(f"Give the basis from 1 to {_MOST_OWN:,} terms besides the constant, or remove it.", "basis")
    return terms


def check_chaos(space: InputSpace, runs: int, settings: SurrogateSettings) -> None:
    if settings.basis is not None:
        key, terms = "basis", len(own_terms(space, settings.basis))
        subject, remedy = "The basis", "remove terms"
    elif settings.degree is not None:
        key, terms = "degree", truncation_for(space, settings).count()
        subject, remedy = f"Degree {settings.degree} in {count(len(space), 'input')}", "lower the degree or the q-norm"
    else:
        key, terms = "solver", len(space) + 1
        subject, remedy = f"Even a linear fit in {count(len(space), 'input')}", "fix some inputs"
    if settings.solver not in ("ols", "projection"):
        return
    amount = f"more than {COUNTED_UP_TO:,} terms" if terms > COUNTED_UP_TO else count(terms, "term")
    method = "least squares" if settings.solver == "ols" else "projection"
    if terms > MOST_UNSELECTED:
        raise InputError(
            f"{subject} has {amount}, and {method} takes at most {MOST_UNSELECTED:,}. "
            f"Choose {LEAST_ANGLE}, which keeps only the terms that matter, or {remedy}.",
            key,
        )
    if runs <= terms:
        raise InputError(
            f"{subject} has {amount}, and {count(runs, 'run')} are too few for {method}: it needs more distinct runs "
            f"than terms, and about {2 * terms:,} to be stable. Add runs, choose {LEAST_ANGLE}, or {remedy}.",
            key,
        )
