"""The automatic surrogate against OpenTURNS on the same runs: ten Latin hypercubes a problem, each given to
`apportion.run` as a table. The error is the worst over all first-order and total indices, as the median over the
designs; the gain is the error of the better of OpenTURNS's sparse chaos and Kriging over ours. Intervals are counted
for inputs with a total index above 0.01. Time is CPU time of the whole default analysis on one thread.

Run `python -m benchmarks.accuracy [--save FILE] [--keep FOLDER] [SET...]` in tests/; it takes about 20 minutes.
OpenTURNS's errors are stored with the problems, and `benchmarks.peer_scores` renews those of the further ones.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from support.further_problems import BLIND, DEVELOPMENT, HELD_OUT
from support.problems import REFERENCE
from support.scoring import SOBOL, Score, score, true_dgsm_and_cvm

SETS = {"reference": REFERENCE, "held-out": HELD_OUT, "blind": BLIND, "development": DEVELOPMENT}
REPORTED = ("reference", "held-out", "blind")
DESIGNS = 10
# A fit that is all but exact has a gain without bound, which would rule a mean.
_MOST_GAIN = 10
_WRONG, _EARNED, _WELL_EARNED = 0.05, 0.03, 0.01


def scores_of(problem, folder):
    """Those that `folder` holds already are not measured again."""
    file = folder / f"{problem.name}.json"
    if not file.exists():
        others = true_dgsm_and_cvm(problem)
        samples = enumerate(map(problem.sample, range(DESIGNS)))
        with tempfile.TemporaryDirectory() as scratch:
            scores = [score(Path(scratch), problem, sample.x, sample.y, seed, others) for seed, sample in samples]
        file.write_text(json.dumps(scores), encoding="utf-8")
    return [Score(*fields) for fields in json.loads(file.read_text(encoding="utf-8"))]


def _held(scores, keys):
    return f"{100 * np.mean([held for each in scores for key in keys for held in each.held[key]]):.0f} %"


def _shared_cells(scores):
    return [
        *(_held(scores, keys) for keys in (SOBOL, ["dgsm"], ["cvm"])),
        f"{np.median([each.width / each.error for each in scores]):.1f}",
        _reliable(scores),
    ]


def _reliable(scores):
    return f"{sum(each.verdict == 'reliable' for each in scores)} of {len(scores)}"


def _table(title, problems, scores):
    rows, gains = [], []
    for name, problem in problems.items():
        error, peer = np.median([each.error for each in scores[name]]), min(problem.openturns.values())
        gains.append(peer / error)
        sizes = [name, str(len(problem.inputs)), str(problem.runs)]
        seconds = f"{np.median([each.seconds for each in scores[name]]):.1f}"
        rows.append([*sizes, f"{peer:.2g}", f"{error:.2g}", f"{gains[-1]:.1f}", *_shared_cells(scores[name]), seconds])
    pooled = [each for name in problems for each in scores[name]]
    rows.append(["**All** (geometric mean)", "", "", "", "", f"**{gmean(gains):.2f}**", *_shared_cells(pooled), ""])
    capped = gmean(np.clip(gains, 1 / _MOST_GAIN, _MOST_GAIN))
    rows.append([f"With no factor counted beyond {_MOST_GAIN}", "", "", "", "", f"{capped:.2f}", *[""] * 6])
    header = [f"{title.capitalize()} problem", "Inputs", "Runs", "OpenTURNS's error", "Our error", "Gain"]
    header += ["Sobol' held", "DGSM held", "CVM held", "Half-width / error", "`reliable`", "Time, s"]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _verdicts(scores):
    bands = {
        f"up to {_WELL_EARNED}": (0, _WELL_EARNED),
        f"{_WELL_EARNED} to {_EARNED}": (_WELL_EARNED, _EARNED),
        f"{_EARNED} to {_WRONG}": (_EARNED, _WRONG),
        f"over {_WRONG}": (_WRONG, 1),
    }
    lines = ["| Worst error | `reliable` | `indicative` | `unreliable` |", "|---|---|---|---|"]
    for label, (low, high) in bands.items():
        given = [each.verdict for each in scores if low < each.error <= high]
        counts = (str(given.count(verdict)) for verdict in ("reliable", "indicative", "unreliable"))
        lines.append(f"| {label} | {' | '.join(counts)} |")
    wrong = sum(each.verdict == "reliable" and each.error > _WRONG for each in scores)
    return "\n".join([*lines, "", f"`reliable` with an error over {_WRONG}: {wrong} of {len(scores)} analyses."])


def main(sets=REPORTED, keep=None) -> str:
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch)
        folder.mkdir(exist_ok=True)
        scores = {name: scores_of(problem, folder) for title in sets for name, problem in SETS[title].items()}
    tables = [_table(title, SETS[title], scores) for title in sets]
    return "\n\n".join([*tables, _verdicts([each for own in scores.values() for each in own])])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"among {', '.join(SETS)}; by default the first three")
    parser.add_argument("--save", type=Path, help="write the Markdown here too")
    parser.add_argument("--keep", type=Path, help="a folder for each problem's scores, to resume from")
    arguments = parser.parse_args()
    text = main(arguments.sets or REPORTED, arguments.keep)
    print(text)
    if arguments.save:
        arguments.save.write_text(text + "\n", encoding="utf-8")
