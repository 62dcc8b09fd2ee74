"""Asking once before a project from elsewhere runs anything. The answer is kept for the user, never in the project."""

import hashlib
import json

from PySide6.QtWidgets import QWidget

from apportion.models.trust import risky_actions
from apportion.study.definition import Study
from apportion_desktop import preferences
from apportion_desktop.translation import tr
from apportion_desktop.widgets.dialogs import confirm


def _key(study: Study, action: str) -> str:
    # The same command in another folder runs other files.
    return "trusted/" + hashlib.sha256(json.dumps([str(study.folder.resolve()), action]).encode()).hexdigest()


def is_harmless(study: Study) -> bool:
    return not risky_actions(study)


def is_trusted(study: Study) -> bool:
    return all(preferences.recall(_key(study, action)) for action in risky_actions(study))


def remember_trust(study: Study) -> None:
    for action in risky_actions(study):
        preferences.remember(_key(study, action), "yes")


def ask_for_trust(parent: QWidget | None, study: Study) -> bool:
    actions = "\n".join(f"•  {action}" for action in risky_actions(study))
    advice = tr("It can then do anything you can do on this computer. Go on only if you trust where it came from.")
    return confirm(parent, tr("This project will do the following:"), tr("Trust and run"), f"{actions}\n\n{advice}")
