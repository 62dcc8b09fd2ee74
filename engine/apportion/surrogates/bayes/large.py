"""Tables too long for an N by N covariance: the prior is learnt on some rows, then a regression takes them all."""

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.bayes.coefficients import heaviest_products, main_terms
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.members import Members
from apportion.surrogates.bayes.posterior import Point
from apportion.surrogates.bayes.runs import Points
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products, distinct_rows, row_blocks

_MOST_TERMS = 2000
_GRAM_OPERATIONS = 1.5e11
_VALIDATED_ROWS = 4000
_SIGNIFICANT = 4.0
_DRAWS = 90
_WIDEN = 1.3


def regressed_members(
    mode: Point, pilot: Expansion, features: Features, points: Points, rng: np.random.Generator
) -> Members:
    """`mode` is the posterior's on part of the points, and `pilot` its estimate of the warped output."""
    g = mode.posterior.warp.forward(points.y, mode.bend)[0]
    count = int(min(_MOST_TERMS, np.sqrt(_GRAM_OPERATIONS / len(g))))
    terms, variances = _likely_terms(mode, pilot, features, points.x, g - pilot.predict(points.x), count)
    roots = np.sqrt(variances)[:, None]
    products, centre = Products(features.bases, terms), g.mean()
    gram, right = np.zeros((len(terms), len(terms))), np.zeros(len(terms))
    for rows in row_blocks(len(g), len(terms), 2**21):
        matrix = products.matrix(points.x[rows]) * roots
        gram += matrix @ matrix.T
        right += matrix @ (g[rows] - centre)
    checked = np.sort(rng.permutation(len(g))[:_VALIDATED_ROWS])
    design = products.matrix(points.x[checked]) * roots
    least = 1e-14 * gram.trace()
    noise = mode.variances.noise * mode.scaled.scale**2
    for _ in range(3):
        checkpoint()
        used = max(noise, least)
        root = linalg.cholesky(gram + used * np.eye(len(gram)), lower=True, check_finite=False)
        mean = linalg.cho_solve((root, True), right, check_finite=False)
        spare = np.maximum(1 - _leverages(root, design), 1e-9)
        residuals = (g[checked] - centre - mean @ design) / spare
        noise = float(np.mean(residuals**2 * spare))
        if 0.5 < max(noise, least) / used < 2:
            break
    draws = linalg.solve_triangular(root, rng.standard_normal((len(mean), _DRAWS)), lower=True, trans="T")
    draws *= _WIDEN * np.sqrt(noise)
    coefficients = (mean[:, None] + np.column_stack([np.zeros(len(mean)), draws, -draws])) * roots
    coefficients[0] += centre
    held_out = np.full(len(g), np.nan)
    held_out[checked] = mode.posterior.warp.inverse(g[checked] - residuals, np.array(mode.bend))
    return Members(terms, coefficients, np.full(coefficients.shape[1], mode.bend), held_out, noise / float(g.var()))


def _leverages(root: Floats, design: Floats) -> Floats:
    blocks = row_blocks(design.shape[1], len(design))
    solved = (linalg.solve_triangular(root, design[:, rows], lower=True, check_finite=False) for rows in blocks)
    return np.concatenate([np.square(block).sum(axis=0) for block in solved])


def _likely_terms(
    mode: Point, pilot: Expansion, features: Features, x: Floats, residuals: Floats, count: int
) -> tuple[Ints, Floats]:
    """The constant and the terms of largest prior variance, after making room for what the pilot's rows could not show."""
    inputs, scale = len(features.bases), mode.scaled.scale
    main, joint, growth, _ = mode.variances
    missed = min(float(residuals.var()) / scale**2, 1.0)
    degrees = np.where(features.unordered[:, None], 1, np.arange(1, features.degree + 1))
    present = features.present[:, : features.degree]
    alone = main[:, : features.degree] + np.einsum("mp,mpk->mk", main[:, features.degree :], features.powers**2)
    importance = np.sqrt(alone.sum(axis=1) + joint.sum(axis=1) * joint.sum())
    room = (importance / importance.sum() + 1 / inputs)[:, None] / 2 * degrees**-3.0 * present
    products, sizes = heaviest_products(joint + np.sqrt(missed) * room[:, : joint.shape[1]], growth, count)
    lists = [
        (main_terms(features), np.r_[4.0, (alone + missed * room)[present]] * scale**2),
        (products, sizes * scale**2),
        (pilot.terms, np.square(pilot.coefficients[:, 0])),
        _missed_terms(features, x, residuals, count),
    ]
    terms = np.vstack([pair[0] for pair in lists])
    first, group = distinct_rows(terms)
    variances = np.bincount(group, np.concatenate([pair[1] for pair in lists]))
    variances[group[0]] = 2 * variances.max()
    kept = np.argsort(-variances, kind="stable")[:count]
    return terms[first[kept]], variances[kept]


def _missed_terms(features: Features, x: Floats, residuals: Floats, count: int) -> tuple[Ints, Floats]:
    """Products of two linear terms, and single terms, that the residuals clearly hold, with their squared coefficients."""
    inputs = len(features.bases)
    pairs, mains = np.zeros((inputs, inputs)), np.zeros(features.present.shape)
    for rows in row_blocks(len(x), features.present.size, 2**22):
        values = features.values(x[rows])
        pairs += (values[:, :, 0] * residuals[rows]) @ values[:, :, 0].T
        mains += residuals[rows] @ values
    chance = _SIGNIFICANT**2 * residuals.var() / len(x)
    pairs = np.square(np.triu(pairs, 1) / len(x))
    strongest = np.argsort(-pairs, axis=None)[: min(count, np.count_nonzero(pairs > chance))]
    left, right = np.unravel_index(strongest, pairs.shape)
    unit = np.eye(inputs, dtype=np.int64)
    mains = np.square(mains[:, : features.degree][features.present[:, : features.degree]] / len(x))
    terms = np.vstack([unit[left] + unit[right], main_terms(features)[1:][mains > chance]])
    return terms, np.r_[pairs[left, right], mains[mains > chance]]
