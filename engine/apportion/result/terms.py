"""The largest terms of a polynomial, as a result lists them."""

from typing import TYPE_CHECKING

import numpy as np

from apportion.result.findings import Term

if TYPE_CHECKING:
    from apportion.surrogates.expansion import Expansion

_MOST_TERMS = 200


def largest_terms(expansion: "Expansion") -> tuple[Term, ...]:
    """Of the best estimate. The constant term comes first, and has no share of the variance."""
    coefficients, varies = expansion.coefficients[:, 0], expansion.terms.sum(axis=1) > 0
    size = np.abs(coefficients) * varies
    shares = (size / size.max()) ** 2 if size.any() else size
    shares /= shares.sum() or 1.0
    return tuple(
        Term(
            degrees={name: int(k) for name, k in zip(expansion.space.names, expansion.terms[row], strict=True) if k},
            coefficient=float(coefficients[row]),
            share=float(shares[row]),
        )
        for row in np.lexsort([-shares, varies])[:_MOST_TERMS]
        if shares[row] > 1e-16 or not varies[row]
    )
