"""The kinds of model, each imported when first needed."""

from importlib import import_module

from apportion.errors import InputError, Problem
from apportion.models.base import Model
from apportion.study.definition import Study

# A table is not run, so it has no class here; see `models.table.loading`.
_CLASSES = {
    "formula": ("formula.model", "FormulaModel"),
    "workbook": ("workbook.model", "WorkbookModel"),
    "program": ("program.model", "ProgramModel"),
    "python": ("python.model", "PythonModel"),
    "manual": ("manual", "ManualModel"),
}


def build_model(study: Study) -> Model:
    module, name = _CLASSES[study.model.kind]
    return getattr(import_module(f"apportion.models.{module}"), name)(study)


def model_problems(study: Study) -> list[Problem]:
    """What is wrong with the model or its link to the inputs and outputs. Runs none of the user's code."""
    try:
        if study.model.kind == "table":
            from apportion.models.table.loading import table_problems

            return table_problems(study)
        return build_model(study).problems()
    except InputError as error:
        return [Problem("model", str(error), key=error.key)]
