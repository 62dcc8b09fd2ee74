"""Runs that the user made: the dependence among their inputs, and whether they cover the declared laws."""

from typing import Final

import numpy as np
from msgspec.structs import replace

from apportion.arrays import Bools, Floats
from apportion.errors import InputError, Notice
from apportion.inputs.association import copula_of, measure_association
from apportion.inputs.continuous import Histogram
from apportion.inputs.dependence import SMALLEST_EIGENVALUE, spearman_of
from apportion.inputs.marginal import Marginal
from apportion.inputs.redundancy import determined_columns
from apportion.inputs.space import InputSpace
from apportion.monitor import stoppable
from apportion.phrases import listing, number, percent
from apportion.study.definition import Correlation, Input, Study

UNCOVERED: Final = "uncovered-inputs"
UNMODELLED: Final = "unmodelled-dependence"


def compact_law(item: Input, law: Marginal) -> Input:
    """The same law without the column it came from."""
    if item.distribution != "data":
        return item
    if isinstance(law, Histogram):
        return replace(
            item, distribution="histogram", parameters={"edges": law.edges.tolist(), "weights": law.weights.tolist()}
        )
    values, weights = law.quadrature()
    return replace(item, distribution="discrete", parameters={"values": values.tolist(), "weights": weights.tolist()})


def coverage_notices(space: InputSpace, x: Floats, from_table: Bools) -> list[Notice]:
    """`from_table` marks the inputs whose law is their column's, which it covers by construction."""
    gaps = []
    for column in stoppable(space.varying):
        law, name, values = space.marginals[column], space.names[column], np.unique(x[:, column])
        if from_table[column]:
            continue
        if len(values) == 1:
            raise InputError(
                f'Input "{name}" has the same value in every row, so the table cannot show its effect. '
                "Make it a constant, or add runs in which it differs."
            )
        missed = law.cdf(values[0]) - law.discrete * law.pdf(values[0]) + law.sf(values[-1])
        if not law.labels and missed > max(0.15, 10 / len(x)):
            gaps.append(f"{percent(float(missed))} of the distribution of {name} lies outside its rows")
        elif len(values) == 2 and not law.discrete:
            gaps.append(f"{name} takes only two values, which cannot show a curved effect")
    if not gaps:
        return []
    message = (
        f"The table does not cover the declared distributions: {listing(gaps, most=4)}. "
        'The indices rest on extrapolation there. Add runs, or take the distribution from the table ("data").'
    )
    return [Notice(UNCOVERED, message)]


def find_dependence(
    study: Study, space: InputSpace, x: Floats, from_table: Bools
) -> tuple[tuple[Correlation, ...], list[Notice]]:
    """The correlations to use: those declared, and those that the table shows among inputs it gives the laws of."""
    varying = space.subspace(space.varying)
    names, size = varying.names, len(varying)
    if size < 2:
        return study.correlations, []
    found = measure_association(x[:, space.varying])
    declared = np.eye(size) if varying.correlation is None else varying.correlation
    differs = found.differs_from(declared)
    observed = from_table[space.varying]
    # Labels have no order for a copula to follow.
    labelled = np.array([law.labels is not None for law in varying.marginals])
    ordered = observed & ~labelled
    free = np.outer(ordered, ordered)
    for item in study.correlations:
        if set(item.between) <= set(names):
            first, second = (names.index(name) for name in item.between)
            free[first, second] = free[second, first] = False
    matrix = np.where(free, copula_of(found.correlation, differs & free), declared)
    if np.linalg.eigvalsh(matrix)[0] < 100 * SMALLEST_EIGENVALUE:
        matrix, free = declared, np.zeros_like(free)

    def pairs(marked: Bools, figures: bool = True) -> str:
        places = sorted(np.argwhere(np.triu(marked, 1)).tolist(), key=lambda at: -abs(found.correlation[*at]))
        figure = " ({})" if figures else ""
        return listing(
            (f"{names[a]} with {names[b]}" + figure.format(number(found.correlation[a, b], 2)) for a, b in places),
            most=5,
        )

    notices = []
    both_observed = np.outer(observed, observed)
    if (differs & free).any():
        message = (
            f"Columns of the table are correlated: {pairs(differs & free)}. This dependence is used, as a Gaussian "
            "copula, so the Sobol' indices are Kucherenko's."
        )
        notices.append(Notice("dependence-found", message))
    has_labels = both_observed & ~np.outer(ordered, ordered)
    if (ignored := differs & ~free & ~has_labels).any():
        message = (
            f"In the table, columns are correlated otherwise than the study declares: {pairs(ignored)}. The declared "
            "distributions stand. If the inputs really are dependent, declare their correlation."
        )
        notices.append(Notice("undeclared-dependence", message))
    # A declared correlation may be as strong as the user likes.
    determined = determined_columns(x[:, space.varying], labelled) & (np.diag(np.linalg.inv(declared)) < 20)
    if determined.any():
        followers = [name for name, follows in zip(names, determined, strict=True) if follows]
        message = (
            f"In this table, {listing(followers, most=6)} can {'each ' if len(followers) > 1 else ''}be worked out "
            "from other columns, so their effects cannot be told apart. Leave out the column that is calculated "
            "from the others, or make it an output."
        )
        notices.append(Notice(UNMODELLED, message))
    elif (beyond := (found.curved & both_observed) | (differs & has_labels)).any():
        message = (
            f"Columns depend on each other in a way that a correlation cannot describe: {pairs(beyond, False)}. "
            "The indices then include combinations that the table lacks. Leave out a column that follows from others."
        )
        notices.append(Notice(UNMODELLED, message))
    added = tuple(
        Correlation(between=(names[a], names[b]), spearman=spearman_of(matrix[a, b]))
        for a, b in np.argwhere(np.triu(free & (matrix != 0), 1)).tolist()
    )
    return study.correlations + added, notices
