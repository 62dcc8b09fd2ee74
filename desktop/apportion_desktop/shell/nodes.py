"""The state of each step of the workflow, as nodes of the project tree."""

from dataclasses import replace
from pathlib import Path

from apportion.errors import Problem, Section
from apportion_desktop.document import Document
from apportion_desktop.method.settings import all_settings
from apportion_desktop.model.kinds import is_blank, kind_infos, model_mistakes
from apportion_desktop.session.session import Session
from apportion_desktop.shell.tree import Node
from apportion_desktop.translation import runs_text, tr

STEP_SECTIONS: dict[str, tuple[Section, ...]] = {
    "model": ("model", "outputs", "study"),
    "inputs": ("inputs", "correlations"),
    "method": ("design", "surrogate", "analysis", "execution"),
}


def step_titles() -> dict[str, str]:
    return {"model": tr("Model"), "inputs": tr("Inputs"), "method": tr("Method"), "runs": tr("Runs")}


def _problems(document: Document, step: str) -> list[Problem]:
    """The most pressing first: a missing output usually follows from another mistake."""
    found = document.problems_in(*STEP_SECTIONS[step])
    return sorted(found, key=lambda problem: (not problem.blocking, problem.section == "outputs"))


def first_obstacle(document: Document) -> tuple[str, Problem] | None:
    """The earliest step that prevents a run, and why."""
    found = ((step, problem) for step in STEP_SECTIONS for problem in _problems(document, step) if problem.blocking)
    return next(found, None)


def _step(document: Document, key: str, fine: str, untouched: str = "") -> Node:
    """`untouched` says what to do in a step not yet begun, which is no mistake."""
    title = step_titles()[key]
    if untouched:
        return Node(key, title, "todo", untouched)
    if problems := _problems(document, key):
        return Node(key, title, "error" if problems[0].blocking else "warning", problems[0].message)
    return Node(key, title, "ok" if document.ever_checked else "todo", fine)


def _model_node(document: Document) -> Node:
    study, untouched = document.study, ""
    if is_blank(study):
        untouched = tr("Start here")
    elif not study.outputs and not any(problem.blocking for problem in model_mistakes(document)):
        untouched = tr("Choose an output")
    return _step(document, "model", Path(study.model.file).name or kind_infos()[study.model.kind].title, untouched)


def _inputs_node(document: Document) -> Node:
    inputs = document.study.inputs
    fixed = sum(item.distribution == "constant" for item in inputs)
    counts = tr("{count} uncertain, {fixed} fixed") if fixed else tr("{count} uncertain")
    blank = sum(not item.distribution and not item.parameters for item in inputs)
    waiting = tr("{count} to describe").format(count=blank) if blank else "" if inputs else tr("None yet")
    node = _step(document, "inputs", counts.format(count=len(inputs) - fixed, fixed=fixed), waiting)
    if node.state == "ok" and (guessed := document.guessed_inputs()):
        return replace(node, state="info", detail=tr("{count} still at ±10 %").format(count=len(guessed)))
    return node


def step_nodes(session: Session) -> list[Node]:
    document, study = session.document, session.document.study
    changed = any(setting.value(study) != setting.default for setting in all_settings() if setting.key != "runs")
    return [
        _model_node(document),
        _inputs_node(document),
        _step(document, "method", tr("Your own settings") if changed else tr("Automatic")),
        Node("runs", step_titles()["runs"], *_runs_state(session)),
    ]


def _runs_state(session: Session) -> tuple[str, str]:
    survey, progress = session.shelf.survey, session.runner.runs_progress
    made = tr("{made:,} of {planned:,} made")
    if progress and progress.total:
        return "busy", made.format(made=progress.done, planned=progress.total)
    if session.runner.active:
        return "busy", tr("Working")
    if obstacle := first_obstacle(session.document):
        return "todo", tr("Waiting for {step}").format(step=step_titles()[obstacle[0]])
    if not survey.planned:
        return "todo", tr("None yet")
    if not survey.made:
        return "todo", tr("{runs} to make").format(runs=runs_text(survey.planned))
    complete = survey.made == survey.planned
    text = runs_text(survey.made) if complete else made.format(made=survey.made, planned=survey.planned)
    if survey.failed:
        return "warning", tr("{runs}, {count:,} failed").format(runs=text, count=survey.failed)
    answered = any(not session.shelf.out_of_date(result_id) for result_id in session.shelf.labels)
    return "ok" if complete or answered else "todo", text
