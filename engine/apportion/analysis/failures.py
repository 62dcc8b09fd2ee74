"""What failed runs mean for the result: which were left out, and whether they gather in one region."""

from typing import Final

import numpy as np
from scipy import stats

from apportion.arrays import Bools, Floats
from apportion.errors import Notice
from apportion.inputs.space import InputSpace
from apportion.ordering import row_order
from apportion.phrases import count, listing, number
from apportion.records import Runs
from apportion.study.definition import Study

CLUSTERED: Final = "clustered-failures"
_SHUFFLES = 2000
_FALSE_ALARM = 0.003
_MOST_ROWS = 2000


def run_noun(study: Study) -> str:
    """What the user calls a run."""
    return "row" if study.model.kind == "table" else "run"


def failure_notices(runs: Runs, space: InputSpace, noun: str) -> list[Notice]:
    if not runs.errors:
        return []
    rows = sorted(runs.errors)
    places = listing((runs.numbers[row] for row in rows), most=20)
    many = len(rows) > 1
    message = (
        f"{len(rows):,} of {count(len(runs), 'run')} gave no usable result and {'were' if many else 'was'} left out: "
        f"{noun}{'s' if many else ''} {places}. {noun.capitalize()} {runs.numbers[rows[0]]}: "
        f"{runs.errors[rows[0]].strip().partition(chr(10))[0]}"
    )
    notices = [Notice("failed-runs", message)]
    known = np.isfinite(runs.x).all(axis=1)
    regions: dict[bytes, str | None] = {}
    for output in runs.y:
        failed = ~runs.usable(output)[known]
        if failed.tobytes() not in regions:
            regions[failed.tobytes()] = _region(space, runs.x[known], failed)
        if region := regions[failed.tobytes()]:
            message = (
                f"The failed runs cluster where {region}. There {output} is only extrapolated, so its indices may "
                "be wrong. Mend the model in that region, or narrow the inputs to leave it out."
            )
            notices.append(Notice(CLUSTERED, message, output))
    return notices


def _region(space: InputSpace, x: Floats, failed: Bools) -> str | None:
    """Where the failures lie, if a permutation test says that chance would not put them there."""
    if not 2 <= failed.sum() <= len(failed) - 2:
        return None
    rng = np.random.default_rng(0)
    order = row_order(list(x.T[::-1]))
    kept = np.concatenate([rng.permutation(order[side[order]])[: _MOST_ROWS // 2] for side in (failed, ~failed)])
    x, failed = x[kept][:, space.varying], failed[kept]
    # Failures at one end move an input's mean rank; failures at both ends or in the middle move its square.
    ranks = _standardised(stats.rankdata(x, axis=0))
    features = np.hstack([ranks, _standardised(ranks**2)])
    marks = _standardised(failed[:, None].astype(float))[:, 0] / np.sqrt(len(failed))
    scores = marks @ features
    by_chance = _strongest(rng.permuted(np.tile(marks, (_SHUFFLES, 1)), axis=1) @ features)
    if ((by_chance >= _strongest(scores[None, :]) - 1e-9).mean(axis=0) > _FALSE_ALARM).all():
        return None
    ends, squares = scores.reshape(2, -1)
    strength = np.maximum(np.abs(ends), np.abs(squares))
    parts = []
    for column in np.argsort(-strength)[:3]:
        if strength[column] >= min(strength.max(), max(2.0, 0.55 * strength.max())):
            place = space.varying[column]
            where = _side(x[failed, column], ends[column], squares[column], space.marginals[place].labels)
            parts.append(f"{space.names[place]} is {where}")
    return listing(parts)


def _standardised(values: Floats) -> Floats:
    spread = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)


def _strongest(scores: Floats) -> Floats:
    """For each row, the joint score of its strongest one, two and three features."""
    return np.cumsum(-np.sort(-np.abs(scores), axis=1)[:, :3], axis=1)


def _side(values: Floats, end: float, square: float, labels: tuple[str, ...] | None) -> str:
    if labels:
        return f'mostly "{labels[np.bincount(values.astype(int)).argmax()]}"'
    if abs(square) > 1.5 * abs(end) and square > 0:
        return "near either end of its range"
    side = "mid-range" if abs(square) > 1.5 * abs(end) else "high" if end > 0 else "low"
    return f"{side} ({number(values.min(), 3)} to {number(values.max(), 3)})"
