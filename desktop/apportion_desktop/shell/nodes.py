"""The state of each step of the workflow, as nodes of the project tree."""

from pathlib import Path

from apportion.errors import Problem, Section
from apportion.phrases import count
from apportion_desktop.document import Document
from apportion_desktop.method.settings import all_settings
from apportion_desktop.model.kinds import is_blank, kind_infos
from apportion_desktop.session.session import Session
from apportion_desktop.shell.tree import Node
from apportion_desktop.translation import tr

STEP_SECTIONS: dict[str, tuple[Section, ...]] = {
    "model": ("model", "outputs", "study"),
    "inputs": ("inputs", "correlations"),
    "method": ("design", "surrogate", "analysis", "execution"),
}


def step_titles() -> dict[str, str]:
    return {"model": tr("Model"), "inputs": tr("Inputs"), "method": tr("Method"), "runs": tr("Runs")}


def step_of(problem: Problem) -> str:
    return next(step for step, sections in STEP_SECTIONS.items() if problem.section in sections)


def first_blocked_step(document: Document) -> str | None:
    blocked = {step_of(problem) for problem in document.problems if problem.blocking}
    return next((step for step in STEP_SECTIONS if step in blocked), None)


def _step(document: Document, key: str, title: str, fine: str, untouched: str = "") -> Node:
    """`untouched` says what to do in a step not yet begun, which is no mistake."""
    problems = sorted(document.problems_in(*STEP_SECTIONS[key]), key=lambda problem: not problem.blocking)
    if untouched:
        return Node(key, title, "todo", untouched)
    if problems:
        return Node(key, title, "error" if problems[0].blocking else "warning", problems[0].message)
    return Node(key, title, "ok" if document.ever_checked else "todo", fine)


def step_nodes(session: Session) -> list[Node]:
    document, titles = session.document, step_titles()
    study = document.study
    model = Path(study.model.file).name or kind_infos()[study.model.kind].title
    fixed = sum(item.distribution == "constant" for item in study.inputs)
    inputs = tr("{count} uncertain").format(count=len(study.inputs) - fixed)
    inputs += tr(", {count} fixed").format(count=fixed) if fixed else ""
    blank = sum(not item.distribution and not item.parameters for item in study.inputs)
    waiting = tr("{count} to describe").format(count=blank) if blank else "" if study.inputs else tr("None yet")
    changed = any(setting.value(study) != setting.default for setting in all_settings() if setting.key != "runs")
    return [
        _step(document, "model", titles["model"], model, tr("Start here") if is_blank(study) else ""),
        _step(document, "inputs", titles["inputs"], inputs, waiting),
        _step(document, "method", titles["method"], tr("Your own settings") if changed else tr("Automatic")),
        Node("runs", titles["runs"], *_runs_state(session)),
    ]


def _runs_state(session: Session) -> tuple[str, str]:
    survey, progress = session.shelf.survey, session.runner.runs_progress
    made = tr("{made:,} of {planned:,} made")
    if progress and progress.total:
        return "busy", made.format(made=progress.done, planned=progress.total)
    if session.runner.active:
        return "busy", tr("Working")
    if step := first_blocked_step(session.document):
        return "todo", tr("Waiting for {step}").format(step=step_titles()[step])
    if not survey.made:
        return "todo", tr("{runs} to make").format(runs=count(survey.planned, "run")) if survey.planned else tr(
            "None yet"
        )
    complete = survey.made == survey.planned
    text = count(survey.made, "run") if complete else made.format(made=survey.made, planned=survey.planned)
    if survey.failed:
        return "warning", text + tr(", {count:,} failed").format(count=survey.failed)
    answered = any(not session.shelf.out_of_date(result_id) for result_id in session.shelf.labels)
    return "ok" if complete or answered else "todo", text
