"""The adaptive design: points of the automatic sequence, picked by what the runs so far leave open."""

from contextlib import suppress

import numpy as np

from apportion.analysis.magnitude import working_units
from apportion.analysis.outputs import Fits
from apportion.analysis.planning import Plan, picked_plan, unpicked
from apportion.analysis.readiness import fit_settings
from apportion.analysis.roundoff import is_constant
from apportion.errors import InputError
from apportion.inputs.designs import design_points
from apportion.inputs.space import InputSpace
from apportion.monitor import Progress, report
from apportion.project.project import Project
from apportion.records import Runs
from apportion.sensitivity.next_runs import most_telling
from apportion.sensitivity.subject import Subject
from apportion.study.definition import Study
from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.threads import one_thread

_CANDIDATES = 512
# A couple of hundred draws cannot tell more apart in one go.
_MOST_CHOSEN = 64


@one_thread()
def extended(
    study: Study, space: InputSpace, plan: Plan, runs: Runs, size: int, project: Project | None, fits: Fits
) -> Plan:
    """The plan with its first `size` points settled. `runs` are those of the points that were settled before.

    `fits` may already hold their surrogates.
    """
    picks, first = list(plan.picks), max(plan.picks) + 1
    # Where runs fail the surrogate is least sure, and every chosen run would go there.
    if not runs.errors:
        report(Progress("fit", "Choosing where to run next"))
        candidates = design_points(space, "auto", first + _CANDIDATES, study.seed)[first:, space.varying]
        rows = most_telling(_subjects(study, space, runs, fits), candidates, min(size - len(picks), _MOST_CHOSEN))
        picks += [first + row for row in rows]
    return picked_plan(study, space, [*picks, *unpicked(picks, size)], project)


def _subjects(study: Study, space: InputSpace, runs: Runs, fits: Fits) -> list[Subject]:
    subjects = []
    for name, y in runs.y.items():
        if y.ndim == 1 and not is_constant(y, np.abs(runs.x).max(keepdims=True)):
            sample = Sample(space.subspace(space.varying), runs.x[:, space.varying], y / working_units(y), study.seed)
            # The chosen surrogate may need more runs than there are yet.
            with suppress(InputError):
                fit = fits.get((name, len(runs))) or fit_surrogate(sample, fit_settings(study, space))
                subjects.append(Subject(fit.surrogate, study.seed))
    return subjects
