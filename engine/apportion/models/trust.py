"""What running a study would execute or contact, for the user to approve."""

import shlex

from apportion.study.definition import Study


def risky_actions(study: Study) -> list[str]:
    model = study.model
    actions = []
    if model.kind == "program" and model.command:
        actions.append(f"Run the command: {shlex.join(model.command)}")
        # A solver's input files can hold commands too.
        actions += [f"Give it the file: {study.locate(name)}" for name in (*model.templates, *model.files)]
    if model.kind == "python" and model.file:
        actions.append(f"Run the Python file: {study.locate(model.file)}")
    if study.execution.scheduler and model.kind not in ("table", "manual"):
        actions.append(f"Send the model to the cluster at: {study.execution.scheduler}")
    return actions
