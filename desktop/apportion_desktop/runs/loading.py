"""What the Runs page shows. It reads files, so it runs in the background."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from apportion.errors import InputError
from apportion.models.base import Model
from apportion.models.registry import build_model
from apportion.monitor import paced
from apportion.project.project import Project
from apportion.project.run_tables import StoredModel
from apportion.runs.listing import Listing, list_runs, list_stored
from apportion.runs.store import ModelInfo, Rereadable, describe, encode_inputs, run_keys
from apportion.study.definition import Study


@dataclass(frozen=True)
class Overview:
    """`shown` is the key of the earlier model that `listing` is of, or None for the present one.

    known: whether the present model could be read, and so which of the stored ones are really earlier.
    unused: the rows of `listing` that were made for other distributions or another design.
    """

    listing: Listing
    earlier: list[StoredModel]
    shown: str | None
    known: bool
    planned: int = 0
    rereadable: bool = False
    unused: Sequence[int] = ()

    @cached_property
    def failed(self) -> int:
        """Of the runs in use."""
        return len(self.listing.errors.keys() - self.unused)


def load_overview(study: Study, project: Project, wanted: str | None, *, sound: bool) -> Overview:
    """`sound` says that the study has been checked and can be run."""
    from apportion.analysis.planning import planned_runs

    present, rereadable, table = None, False, study.model.kind == "table"
    with suppress(InputError):
        if not table:
            model = build_model(study)
            present, rereadable = describe(model), isinstance(model, Rereadable) and not study.model.vectorized
    earlier = [stored for stored in project.list_models() if present is None or stored.info.key != present.key]
    known = table or present is not None
    for stored in earlier:
        if stored.info.key == wanted:
            return Overview(list_stored(project, stored.info), earlier, wanted, known)
    listing = (_table_rows(project) if table else None) or list_stored(project, present or ModelInfo("", "", (), {}))
    unused = _unused_rows(model, present, listing, project) if present and sound else ()
    return Overview(listing, earlier, None, known, 0 if table else planned_runs(study), rereadable, unused)


def _unused_rows(model: Model, info: ModelInfo, listing: Listing, project: Project) -> list[int]:
    from apportion.analysis.planning import planned_points

    # Measures that run the model themselves have points beyond the design's.
    if listing.keys and not model.study.analysis.direct:
        with suppress(InputError):
            x = model.as_written(planned_points(model.study, project))
            planned = set(paced(run_keys(info, encode_inputs(model, x))))
            return [row for row, key in enumerate(paced(listing.keys)) if key not in planned]
    return []


def _table_rows(project: Project) -> Listing | None:
    """A table's rows are not stored as runs, but every result holds those it used."""
    entries = project.list_results()
    result = project.load_result(entries[-1].id) if entries else None
    if result is None or result.study.model.kind != "table":
        return None
    return list_runs(result.runs, {item.name: item.labels for item in result.inputs})
