"""An open project: its tree beside the page that is chosen in it."""

from datetime import datetime
from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QDateTime, QLocale, Qt, Signal
from PySide6.QtWidgets import QFrame, QSplitter, QWidget

from apportion.study.definition import Study
from apportion_desktop import preferences
from apportion_desktop.document import Document
from apportion_desktop.method.page import MethodPage
from apportion_desktop.model.kinds import is_blank
from apportion_desktop.model.page import ModelPage
from apportion_desktop.session.session import Session
from apportion_desktop.session.shelf import Label
from apportion_desktop.shell.nodes import STEP_SECTIONS, first_obstacle, step_nodes, step_titles
from apportion_desktop.shell.results_area import INTERIM, ResultsArea
from apportion_desktop.shell.tree import Node, ProjectTree, TitleField
from apportion_desktop.tasks import in_next_turn
from apportion_desktop.translation import runs_text
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.layout import column, row
from apportion_desktop.widgets.page_stack import PageStack

_SIDEBAR_WIDTH = 232


def _make_step(key: str, document: Document) -> QWidget:
    if key == "inputs":
        from apportion_desktop.inputs.page import InputsPage

        return InputsPage(document)
    if key == "runs":
        from apportion_desktop.runs.page import RunsPage

        return RunsPage(document)
    return ModelPage(document) if key == "model" else MethodPage(document)


class Workspace(QSplitter):
    """A page's key is a step, `compare`, or a result's id and the key of one of its pages, as in `3/sobol`."""

    navigated = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._step: str | None = None
        self._steps: dict[str, QWidget] = {}
        # Whether a run that ends may take the user to its result: not once they have turned to something else.
        self._following = False
        self._just_stopped = False
        self.title = TitleField()
        self.tree, self.notice, self._stack = ProjectTree(), Banner(closable=True), PageStack()
        self.results = ResultsArea(session)
        self._arrange()
        self._connect()
        self.title.set_value(self._document.study.title)

    def begin(self) -> None:
        """Open on the newest result, or else on the model."""
        newest = self.chosen_result
        self.go(f"{newest}/summary" if newest else "model")
        (self.model_page().panel if not newest and is_blank(self._document.study) else self.tree).setFocus()

    def offer_filed_study(self, study: Study) -> None:
        project = self._document.project.path
        text = self.tr('This is the study saved in "{project}". It has edits that "{file}" lacks.')
        use = partial(self._document.restore, study, self.tr("Use the study file"))
        message = text.format(project=project.name, file=project.with_suffix(".toml").name)
        self.notice.show_message(message, "warning", (self.tr("Use the study file instead"), use))

    def _arrange(self) -> None:
        sidebar, content = QFrame(), QWidget()
        sidebar.setObjectName("sidebar")
        heading = row(self.title)
        heading.setContentsMargins(6, 0, 6, 0)
        side = column(sidebar)
        side.setContentsMargins(0, 10, 1, 0)
        side.setSpacing(6)
        side.addLayout(heading)
        side.addWidget(self.tree)
        sidebar.setMinimumWidth(160)
        self._stack.addWidget(self.results)
        layout = column(content)
        layout.setSpacing(0)
        layout.addWidget(self.notice)
        layout.addWidget(self._stack, 1)
        self.notice.setProperty("flush", True)
        self.addWidget(sidebar)
        self.addWidget(content)
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        width = preferences.recall("sidebar")
        self.setSizes([int(width) if width.isdecimal() else _SIDEBAR_WIDTH, 1000])

    def _connect(self) -> None:
        document, runner = self._document, self._session.runner
        self.splitterMoved.connect(lambda width, _: preferences.remember("sidebar", str(width)))
        self.title.committed.connect(self._retitle)
        # Choosing a node can rebuild the tree, which must not happen inside the tree's own event.
        self.tree.chosen.connect(self.go, Qt.ConnectionType.QueuedConnection)
        self.tree.clicked_on.connect(self._type_on, Qt.ConnectionType.QueuedConnection)
        document.page_requested.connect(self._enter)
        document.study_changed.connect(self._show_study)
        document.announced.connect(lambda text: self.notice.show_message(text, "info"))
        document.busy_changed.connect(self._note_busy)
        for signal in (document.problems_changed, self._session.shelf.changed, self.results.changed):
            signal.connect(self._show_tree)
        document.runs_changed.connect(self._show_tree)
        runner.interim_changed.connect(self._show_interim)
        runner.finished.connect(self._show_finished)
        runner.stopped.connect(self._note_stop)
        self._session.shelf.changed.connect(self._offer_finish)
        runner.blocked.connect(self._show_blocked)
        document.runs_changed.connect(self._forget_awaited)
        runner.awaits_results.connect(self._show_awaited)
        runner.failed.connect(self.notice.show_long_message)
        self._session.failed.connect(self.notice.show_message)

    @property
    def key(self) -> str:
        results = self.results
        if self._step or results.comparing:
            return self._step or "compare"
        return f"{results.result_id}/{results.page_key if results.infos else ''}"

    @property
    def page(self) -> QWidget:
        return self._steps[self._step] if self._step else self.results.stack.currentWidget() or self.results

    @property
    def chosen_result(self) -> int | None:
        """The stored result that commands apply to: the one open in the tree, or else the newest."""
        labels = self._session.shelf.labels
        return self.results.result_id if self.results.result_id in labels else max(labels, default=None)

    def go(self, key: str) -> None:
        if key in step_titles():
            self._show_step(key)
            return
        result, _, page = key.rpartition("/")
        result_id = int(result) if result else self.chosen_result
        if result_id not in self._session.shelf.labels and not (result_id == INTERIM and self._session.runner.interim):
            return
        assert result_id is not None
        self._step, self._following = None, result_id == INTERIM
        self._bring_forward(self.results)
        if key == "compare":
            self.results.compare()
        else:
            self.results.open_result(result_id, page)

    def model_page(self) -> ModelPage:
        self.go("model")
        assert isinstance(self.page, ModelPage)
        return self.page

    def leave_result(self) -> None:
        """After the open result has gone."""
        self.results.forget_result()
        newest = self.chosen_result
        if self._step is None:
            self.go("runs" if newest is None else f"{newest}/")
        self._show_tree()

    def _enter(self, key: str) -> None:
        self.go(key)
        (self.page if self.page.focusProxy() else self.tree).setFocus()

    def _type_on(self, key: str) -> None:
        """The grid shows a current cell, so that is where someone who came by mouse expects to type."""
        if key == self._step == "inputs":
            self.page.setFocus()

    def _show_step(self, key: str) -> None:
        self._step, self._following = key, self._following and key == "runs"
        if key in self._steps:
            self._bring_forward(self._steps[key])
        else:
            self._steps[key] = _make_step(key, self._document)
            self._stack.addWidget(self._steps[key])
            self._show_first(key)
        self._show_tree()

    def _show_first(self, key: str) -> None:
        """Making a page, laying it out and painting it each take a turn of the event loop."""

        def show() -> None:
            if self._step == key:
                self._bring_forward(self._steps[key])

        if key == "model":
            # A project opens on it, so there is no earlier page to stay on show meanwhile.
            self._bring_forward(self._steps[key])
        else:
            in_next_turn(self, show, "step")

    def _bring_forward(self, page: QWidget) -> None:
        # Qt would hand the focus of the page that goes to the title, where the next key would rename the study.
        focused, leaving = self.window().focusWidget(), self._stack.currentWidget()
        if leaving and leaving is not page and focused and leaving.isAncestorOf(focused):
            self.tree.setFocus()
        self._stack.setCurrentWidget(page)

    def _retitle(self, title: str) -> None:
        self._document.edit(replace(self._document.study, title=title.strip()), self.tr("Change the title"))

    def _show_study(self) -> None:
        self._following = self._just_stopped = False
        self.title.set_value(self._document.study.title)
        if self.notice.property("level") in ("warning", "info"):
            self.notice.clear()
        self._show_tree()

    def _show_tree(self) -> None:
        labels, interim = self._session.shelf.labels, self._session.runner.interim
        nodes = step_nodes(self._session)
        if not self._document.checked:
            # Until the check, the problems are those of an earlier study. Nor may a row move under the click that
            # commits an edit.
            nodes = [self.tree.nodes.get(node.key, node) if node.key in STEP_SECTIONS else node for node in nodes]
        if interim:
            runs = self.tr("{runs} so far").format(runs=runs_text(len(interim.runs)))
            nodes.append(Node(f"{INTERIM}/", self.tr("Provisional"), "busy", runs, self._pages_of(INTERIM)))
        nodes += [self._result_node(label) for label in reversed(labels.values())]
        if len(labels) > 1:
            nodes.append(Node("compare", self.tr("Compare results"), "compare"))
        elif not labels and not interim:
            state = ("busy", self.tr("On their way")) if self._document.busy else ("todo", self.tr("Appear after Run"))
            nodes.append(Node("results", self.tr("Results"), *state, enabled=False))
        self.tree.show_nodes(nodes, self.key)
        self.navigated.emit()

    def _pages_of(self, result_id: int) -> tuple[Node, ...]:
        infos = self.results.infos if result_id == self.results.result_id else []
        return tuple(Node(f"{result_id}/{info.key}", info.title) for info in infos)

    def _result_node(self, label: Label) -> Node:
        stale = self._session.shelf.out_of_date(label.id)
        parts = [runs_text(label.runs)] if label.study else []
        parts.append(self.tr("out of date") if stale else _when(label.created))
        return Node(
            f"{label.id}/", label.name, "stale" if stale else "chart", ", ".join(parts), self._pages_of(label.id)
        )

    def _note_busy(self) -> None:
        if self._document.busy:
            self._following, self._just_stopped = True, False
            self.notice.clear()
        elif self.results.result_id == INTERIM:
            self.results.forget_result()
            self.go(self._step or "runs")
        self._show_tree()

    def _note_stop(self) -> None:
        self._just_stopped = True

    def _offer_finish(self) -> None:
        if self._just_stopped and (runs := self._session.shelf.smaller_budget):
            self._just_stopped = False
            text = self.tr("Stopped. Press Run to go on, or take a result from the runs made so far.")
            action = (self.tr("Analyse {runs}").format(runs=runs_text(runs)), self._session.runner.finish_early)
            self.notice.show_message(text, "info", action)

    def _show_interim(self) -> None:
        if (self._following and self._step != "runs") or self.key.startswith(f"{INTERIM}/"):
            self.go(f"{INTERIM}/{'summary' if self._step else ''}")
        self._show_tree()

    def _show_finished(self, result_id: int) -> None:
        if self._following or self.key.startswith(f"{INTERIM}/"):
            self.go(f"{result_id}/{'summary' if self._step else ''}")

    def _show_awaited(self) -> None:
        self.go("model")
        self.notice.show_message(self._awaited_text(), "info")

    def _awaited_text(self) -> str:
        return self.tr("You make these runs yourself: export the design below, then import the results.")

    def _forget_awaited(self) -> None:
        if self.notice.text() == self._awaited_text():
            self.notice.clear()

    def _show_blocked(self) -> None:
        if obstacle := first_obstacle(self._document):
            step, problem = obstacle
            study = self._document.study
            # All that there is to say of a model run by hand is its outputs.
            unbegun = is_blank(study) and study.model.kind != "manual"
            reason = self.tr("Describe the model first.") if unbegun else problem.message
            self.go(step)
            self.notice.show_message(self.tr("Not ready to run. {reason}").format(reason=reason), "warning")


def _when(created: str) -> str:
    try:
        moment = datetime.fromisoformat(created).astimezone()
    except ValueError:
        return created
    today = moment.date() == datetime.now().date()
    return QLocale().toString(QDateTime.fromSecsSinceEpoch(int(moment.timestamp())), "HH:mm" if today else "d MMM yyyy")
