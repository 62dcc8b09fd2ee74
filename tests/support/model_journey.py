"""Steps that the journeys through the model panels share."""

from PySide6.QtGui import QGuiApplication


def describe_inputs(app, *names):
    """Paste a uniform law from 0 to 1 for each name into the Inputs page."""
    app.go("inputs").grid.setFocus()
    rows = "".join(f"{name}\tuniform\t0\t1\n" for name in names)
    QGuiApplication.clipboard().setText(f"Name\tDistribution\tMin\tMax\n{rows}")
    app.press("Ctrl+V")


def first_order(result, output):
    indices = result.to_dict()["outputs"][output]["indices"]["sobol_first"]
    return {name: index["value"] for name, index in indices.items()}
