"""Tables too long for an N by N covariance: the prior is learnt on some rows, then a regression takes them all."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from apportion.arrays import Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.monitor import checkpoint
from apportion.surrogates.bayes.dictionary import Dictionary, Sized, heaviest, heaviest_products, singles
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.members import Members
from apportion.surrogates.bayes.modes import Mode, with_shapes
from apportion.surrogates.bayes.posterior import CONSTANT_VARIANCE
from apportion.surrogates.bayes.runs import Runs
from apportion.surrogates.bayes.sampled import estimate_at
from apportion.surrogates.products import row_blocks

_MOST_PRODUCTS = 1800
_GRAM_OPERATIONS = 1.5e11
_VALIDATED_ROWS, _SCANNED_ROWS = 4000, 20_000
_SIGNIFICANT = 4.5
_ROUNDS = 4
_INVERTED_AT_ONCE = 500
_PAIRS = 90
# The prior's parameters are held at one value here, which makes the posterior too sure of itself.
_WIDEN = 1.4


def regressed_members(space: InputSpace, mode: Mode, runs: Runs, rng: np.random.Generator) -> Members:
    """`mode` is the posterior's on part of the runs."""
    features = mode.posterior.features.with_shapes(mode.point.main_effects())
    mode = with_shapes(mode, features)
    point, warp = mode.point, mode.posterior.warp
    g, scale = warp.forward(runs.y, point.bend)[0], point.scaled.scale
    y = (g - g.mean()) / scale
    shuffled = rng.permutation(len(y))
    scanned, checked = shuffled[:_SCANNED_ROWS], shuffled[:_VALIDATED_ROWS]
    missed = (g[scanned] - estimate_at(mode).expansion(space).predict(runs.x[scanned])) / scale
    count = int(min(_MOST_PRODUCTS, np.sqrt(_GRAM_OPERATIONS / len(y))))
    products = _likely_products(mode, runs.x[scanned], missed, count)
    dictionary = Dictionary(features, products)
    gram, right = np.zeros((len(products.sizes) + 1,) * 2), np.zeros(len(products.sizes) + 1)
    for rows in row_blocks(len(y), len(right) + features.present.size, 2**22):
        matrix = dictionary.matrix(features.values(runs.x[rows]))
        gram += matrix @ matrix.T
        right += matrix @ y[rows]
    blocks = row_blocks(len(checked), features.present.size, 2**22)
    design = np.hstack([dictionary.matrix(features.values(runs.x[checked[rows]])) for rows in blocks])
    mean, root, noise = _solve(gram, right, products, design, y[checked], len(y), float(missed.var()))
    draws = _WIDEN * root.T @ rng.standard_normal((len(mean), _PAIRS))
    coefficients = scale * dictionary.on_terms(mean[:, None] + np.column_stack([np.zeros(len(mean)), draws, -draws]))
    coefficients[0] += g.mean()
    members = Members(dictionary.terms, coefficients, np.full(1 + 2 * _PAIRS, point.bend), np.full(len(y), np.nan))
    leverages = [np.square(root @ design[:, rows]).sum(axis=0) for rows in row_blocks(len(checked), len(mean))]
    residuals = g[checked] - members.expansion(space).predict(runs.x[checked])
    # Leaving a run out moves the regression; what multiplying it out has lost stays as it is.
    fitted = scale * (y[checked] - mean @ design)
    residuals += fitted / np.maximum(1 - np.concatenate(leverages) / noise, 1e-6) - fitted
    members.held_out[checked] = warp.inverse(g[checked] - residuals, point.bend)
    unexplained = max(noise - float(runs.scatter.mean()), 0.0) * scale**2
    return members.with_unresolved(np.full(2 * _PAIRS, unexplained), np.zeros(2 * _PAIRS), rng)


def _solve(
    gram: Floats, right: Floats, products: Sized, design: Floats, y: Floats, rows: int, noise: float
) -> tuple[Floats, Floats, float]:
    """The mean, a root R of the covariance R'R, and the noise. `design` and `y` are at some of the `rows`.

    MacKay's updates rescale the prior of each class of products: those of one order and about one size.
    """
    order = np.minimum(np.count_nonzero(products.terms, axis=1), 3)
    kind = np.unique(4 * np.floor(np.log10(products.sizes)) + order, return_inverse=True)[1]
    variances = np.r_[CONSTANT_VARIANCE, products.sizes]
    for round_ in range(_ROUNDS):
        checkpoint()
        roots = np.sqrt(variances)
        # Round-off in the Gram matrix must not outweigh the prior.
        noise = max(noise, 1e-13 * float(gram.diagonal() @ variances))
        lower = np.linalg.cholesky(gram * np.outer(roots, roots / noise) + np.eye(len(gram)))
        mean = roots * linalg.cho_solve((lower, True), roots * right / noise, check_finite=False)
        inverse = _inverse(lower)
        if round_ == _ROUNDS - 1:
            break
        determined = 1 - np.square(inverse).sum(axis=0)
        noise = float(np.mean(np.square(y - mean @ design))) / max(1 - determined.sum() / rows, 0.01)
        change = (np.bincount(kind, (mean**2 / variances)[1:]) + 0.5) / (np.bincount(kind, determined[1:]) + 0.5)
        variances[1:] *= change[kind]
    return mean, inverse * roots, noise


def _inverse(lower: Floats) -> Floats:
    """Of a lower triangle, by halves: SciPy's LAPACK holds Python's lock, and so the window, until it returns."""
    if len(lower) <= _INVERTED_AT_ONCE:
        return lapack.dtrtri(lower, lower=True)[0]
    checkpoint()
    half = len(lower) // 2
    top, bottom = _inverse(lower[:half, :half]), _inverse(lower[half:, half:])
    return np.block([[top, np.zeros((half, len(bottom)))], [-bottom @ (lower[half:, :half] @ top), bottom]])


def _likely_products(mode: Mode, x: Floats, missed: Floats, count: int) -> Sized:
    """Those of largest prior variance, after making room for what the pilot `missed` at the rows of x."""
    features, (main, joint, growth, _) = mode.posterior.features, mode.point.variances
    error = min(float(missed.var()), 1.0)
    importance = np.sqrt(main.sum(axis=1) + joint.sum(axis=(0, 2)) * min(joint.sum(), 1.0))
    room = (importance / importance.sum() + 1 / len(main))[:, None] / 2 * _rough_spectra(features)
    lists = [singles(main + error * room), *_missed_products(features, x, missed, count)]
    lists += [heaviest_products(group + np.sqrt(error) / 3 * room, growth, count) for group in joint]
    return heaviest(lists, count)


def _rough_spectra(features: Features) -> Floats:
    """(M, features): slowly falling variances for the waves, and for the polynomials where those are not enough."""
    k, w = np.arange(1.0, features.degree + 1), np.arange(1.0, features.waves + 1)
    spectra = np.zeros(features.present.shape)
    spectra[:, : features.degree] = np.where(features.unordered[:, None], 1.0, k**-4)
    spectra[:, features.degree : features.degree + features.waves] = w**-3
    return spectra * features.present


def _missed_products(features: Features, x: Floats, missed: Floats, count: int) -> list[Sized]:
    """The features, and the products of two linear ones, that the residuals clearly hold."""
    inputs = len(features.bases)
    pairs, alone = np.zeros((inputs, inputs)), np.zeros(features.present.shape)
    for rows in row_blocks(len(x), features.present.size, 2**22):
        values = features.values(x[rows])
        pairs += (values[:, 0] * missed[rows]) @ values[:, 0].T
        alone += values @ missed[rows]
    chance = _SIGNIFICANT**2 * missed.var() / len(x)
    pairs, alone = np.square(np.triu(pairs, 1) / len(x)), np.square(alone / len(x))
    strongest: Ints = np.argsort(-pairs, axis=None)[: min(count, np.count_nonzero(pairs > chance))]
    left, right = np.unravel_index(strongest, pairs.shape)
    unit = np.eye(inputs, dtype=np.uint8)
    return [singles(alone * (alone > chance)), Sized(unit[left] + unit[right], pairs[left, right])]
