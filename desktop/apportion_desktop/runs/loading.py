"""What the Runs page shows. It reads files, so it runs in the background."""

from contextlib import suppress
from dataclasses import dataclass

from apportion.errors import InputError
from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.project.run_tables import StoredModel
from apportion.runs.listing import Listing, list_runs, list_stored
from apportion.runs.store import ModelInfo, Rereadable, describe
from apportion.study.definition import Study


@dataclass(frozen=True)
class Overview:
    """`shown` is the key of the earlier model that `listing` is of, or None for the present one.

    known: whether the present model could be read, and so which of the stored ones are really earlier.
    """

    listing: Listing
    earlier: list[StoredModel]
    shown: str | None
    known: bool
    planned: int = 0
    rereadable: bool = False


def load_overview(study: Study, project: Project, wanted: str | None) -> Overview:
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
    return Overview(listing, earlier, None, known, 0 if table else planned_runs(study), rereadable)


def _table_rows(project: Project) -> Listing | None:
    """A table's rows are not stored as runs, but every result holds those it used."""
    entries = project.list_results()
    result = project.load_result(entries[-1].id) if entries else None
    if result is None or result.study.model.kind != "table":
        return None
    return list_runs(result.runs, {item.name: item.labels for item in result.inputs})
