"""Offering what a crash left behind."""

from collections.abc import Callable

from apportion_desktop.session.scratch import Draft, Scratch, abandoned
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import confirm
from apportion_desktop.widgets.layout import button


class RecoveryOffer(Banner):
    """One project at a time. Closing the banner keeps the work for the next start."""

    def __init__(self, recover: Callable[[Scratch, Draft], bool]) -> None:
        super().__init__(closable=True)
        self._recover = recover
        self._found: list[tuple[Scratch, Draft]] = []
        self.setProperty("flush", True)
        self.discard_button = button(self.tr("Discard"), self._discard)
        self.add_button(self.discard_button)
        run_task(self, abandoned, self._offer, light=True)

    def _offer(self, found: list[tuple[Scratch, Draft]]) -> None:
        self._found = found
        self.clear()
        if found:
            text = self.tr('Apportion ended before "{name}" was saved. Its edits and runs can be recovered.')
            self.show_message(text.format(name=found[0][1].name), "warning", (self.tr("Recover"), self._accept))

    def _accept(self) -> None:
        if self._recover(*self._found[0]):
            self._offer(self._found[1:])

    def _discard(self) -> None:
        scratch, draft = self._found[0]
        question = self.tr('Discard the unsaved work in "{name}" for good?').format(name=draft.name)
        if confirm(self, question, self.tr("Discard")):
            if scratch.claim():
                scratch.delete()
            self._offer(self._found[1:])
