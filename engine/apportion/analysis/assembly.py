"""From runs to a `Result`."""

from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from apportion.analysis.blind_spots import plan_notices
from apportion.analysis.failures import failure_notices, run_noun
from apportion.analysis.input_summary import summarise_input
from apportion.analysis.measures import generalized_indices
from apportion.analysis.observed import UNMODELLED
from apportion.analysis.outputs import Evidence, Fits, analyse_output
from apportion.analysis.sentences import beside_others
from apportion.arrays import Floats
from apportion.errors import Notice
from apportion.inputs.space import InputSpace
from apportion.monitor import stoppable
from apportion.records import Runs
from apportion.result.result import Result
from apportion.study.definition import Correlation, Input, Study
from apportion.version import VERSION


class Source(Struct, frozen=True):
    """Where runs come from: all that a result needs besides them.

    `study` is completed by what a table supplies, such as units; `study_text` is the user's own.
    """

    study: Study
    study_text: str
    space: InputSpace
    fingerprint: str
    design: str
    correlations: tuple[Correlation, ...]
    notices: tuple[Notice, ...] = ()
    table_laws: tuple[Input, ...] = ()

    def noting(self, notice: Notice) -> "Source":
        return replace(self, notices=(*self.notices, notice))


def assemble(
    source: Source, runs: Runs, *, weights: Floats | None = None, sobol_only: bool = False, fits: Fits | None = None
) -> Result:
    """`sobol_only` gives the quicker result that is enough to look at while runs arrive."""
    study, space = source.study, source.space
    asked = replace(study, analysis=replace(study.analysis, measures=("sobol",))) if sobol_only else study
    notices = [*source.notices, *failure_notices(runs, space, run_noun(study))]
    notices += plan_notices(runs, space, calculated=any(notice.code == UNMODELLED for notice in notices))
    evidence = Evidence(asked, space, runs, weights, tuple(notices), bool(source.table_laws), fits)
    outputs = {}
    for output in study.outputs:
        outputs[output.name], found = analyse_output(evidence, output)
        notices += found
    generalized, note = generalized_indices(list(outputs.values()))
    inputs = (summarise_input(item, space.marginals[c], runs.x[:, c]) for c, item in stoppable(enumerate(study.inputs)))
    return Result(
        title=study.title,
        study_text=source.study_text,
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        version=VERSION,
        fingerprint=source.fingerprint,
        design=source.design,
        inputs=tuple(inputs),
        runs=runs,
        outputs={name: beside_others(found, outputs.values()) for name, found in outputs.items()},
        correlations=source.correlations if space.correlation is not None else (),
        table_laws=source.table_laws,
        generalized=generalized,
        generalized_note=note,
        warnings=tuple(notices),
    )
