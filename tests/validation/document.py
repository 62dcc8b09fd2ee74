"""Write docs/validation.md. Run `python -m validation.document` in tests/."""

import tempfile
import textwrap
from pathlib import Path

from support.problems import REFERENCE
from validation.comparisons import G8_Q2, G20_ERRORS, SECTIONS, integration_errors, validation_error

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
INTRODUCTION = """# Validation

Published, exact and computed values side by side. Computed values use the default settings and seed unless a section
says otherwise, and no setting was tuned to match a paper. The tests in `tests/validation/` hold each to a tolerance.
[Performance](performance.md) compares with OpenTURNS and SALib on the same data, and counts how often intervals hold.

This page is written by `python -m validation.document`, run in `tests/`."""
KEYS = ("sobol_first", "sobol_total", "dgsm", "dgsm_bound")


def cell(value):
    if value is None or isinstance(value, str):
        return value or ""
    return "0" if abs(value) < 1e-9 else f"{value:.4g}"


def section(title, text, header, rows):
    lines = [f"| {' | '.join(map(cell, row))} |" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n\n".join([f"## {title}", textwrap.fill(text, 120, break_on_hyphens=False), "\n".join(lines)])


def indices():
    for title, text, compute in SECTIONS:
        with tempfile.TemporaryDirectory() as folder:
            rows = [row[:4] for row in compute(Path(folder))]
        shown = [column for column in range(4) if any(row[column] is not None for row in rows)]
        header, *rows = ([row[c] for c in shown] for row in (("Quantity", "Published", "Exact", "Computed"), *rows))
        yield section(title, text, header, rows)


def surrogates():
    yield section(
        "Sparse chaos on the g-function of 8 inputs",
        'Q² on 32,768 fresh points, with `method = "pce"` on the first points of the unscrambled Sobol\' sequence.',
        ("Runs", "q-norm", "Published", "Computed"),
        [(n, q, q2, 1 - validation_error("g8", n, method="pce", q_norm=q)) for (n, q), q2 in G8_Q2.items()],
    )
    rows = [
        (method, runs, published, validation_error("g20", runs, method=method))
        for method, errors in G20_ERRORS.items()
        for runs, published in errors.items()
    ]
    yield section(
        "Low rank and sparse chaos on the g-function of 20 inputs",
        "The mean squared error over the variance, on the same kind of design, beside that of Konakli and Sudret. "
        "Our search for the degree and the rank is not theirs, so the errors differ.",
        ("Method", "Runs", "Published", "Computed", "Ratio"),
        [(f"`{m}`", f"{n:,}", f"{given:.2e}", f"{own:.2e}", f"{own / given:.2f}") for m, n, given, own in rows],
    )


def integration():
    errors = {name: integration_errors(name) for name in REFERENCE}
    yield section(
        "Integration alone",
        "With the function itself in place of a surrogate, any error is the measure's own. Each figure is the largest "
        "over the inputs: absolute for Sobol' indices, relative for the DGSM. A blank has no reference value.",
        ("Problem", *(f"`{key}`" for key in KEYS)),
        [(name, *(f"{found[key]:.4f}" if key in found else None for key in KEYS)) for name, found in errors.items()],
    )


if __name__ == "__main__":
    parts = [INTRODUCTION, *indices(), *surrogates(), *integration()]
    PAGE.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
