"""Where further runs would narrow the Sobol' indices most."""

from collections.abc import Sequence

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.sensitivity.subject import Subject

# Few draws overstate what one run would settle, so each run counts as noisy by this share of the usual doubt.
_NOISE = 0.1
_SETTLED = 1e-6


def most_telling(subjects: Sequence[Subject], candidates: Floats, count: int) -> list[int]:
    """Up to `count` rows of `candidates`; none if no surrogate has draws that disagree.

    A run at x takes Cov(y(x), S)^2 / Var y(x) off the variance of an index S. Each choice then conditions the draws,
    as an ensemble Kalman filter does, so that the next one tells something else.
    """
    size = len(candidates)
    ensembles = [draws for subject in subjects if (draws := _draws(subject, candidates)) is not None]
    noises = [_NOISE * np.median(np.square(draws[:size]).sum(axis=1)) + 1e-12 for draws in ensembles]
    chosen: list[int] = []
    while ensembles and len(chosen) < min(count, size):
        checkpoint()
        variances = [
            np.square(draws[:size]).sum(axis=1) + noise for draws, noise in zip(ensembles, noises, strict=True)
        ]
        gains = np.zeros(size)
        for draws, variance in zip(ensembles, variances, strict=True):
            gains += np.square(draws[:size] @ draws[size:].T).sum(axis=1) / variance
        gains[chosen] = -1
        chosen.append(best := int(gains.argmax()))
        for draws, variance in zip(ensembles, variances, strict=True):
            draws -= np.outer(draws @ draws[best], draws[best]) / variance[best]
    return chosen


def _draws(subject: Subject, candidates: Floats) -> Floats | None:
    """Centred draws, as columns: the output at the candidates, scaled to at most 1, and below it the indices."""
    parts = subject.variances.closed(subject.singles), subject.variances.total(subject.singles)
    indices = np.vstack([part.members for part in parts])
    draws = np.vstack([subject.surrogate.first(indices.shape[1]).evaluate(candidates), indices])[:, 1:]
    draws = draws[:, np.isfinite(draws).all(axis=0)]
    if draws.shape[1] < 3:
        return None
    draws -= draws.mean(axis=1, keepdims=True)
    outputs = draws[: len(candidates)]
    if not outputs.any() or np.abs(draws[len(candidates) :]).max() < _SETTLED:
        return None
    outputs /= np.abs(outputs).max()
    return draws / np.sqrt(draws.shape[1])
