"""The Excel report of a result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from apportion.files import replacing
from apportion.monitor import Progress, report
from apportion.report.contents import Report, choose_contents
from apportion.report.frame import Frame
from apportion.report.logo import read_logo
from apportion.report.options import SHEETS, ReportOptions
from apportion.report.page import Page
from apportion.report.saving import save
from apportion.report.sheets.all_indices import all_indices_pages
from apportion.report.sheets.coefficients import coefficients_pages
from apportion.report.sheets.curves import curves_pages
from apportion.report.sheets.distribution import distribution_pages
from apportion.report.sheets.effects import effects_pages
from apportion.report.sheets.fit import fit_pages
from apportion.report.sheets.inputs import inputs_pages
from apportion.report.sheets.measure import measure_pages
from apportion.report.sheets.method import method_pages
from apportion.report.sheets.runs import runs_pages
from apportion.report.sheets.summary import summary_pages
from apportion.report.sheets.what_if import what_if_pages
from apportion.result.catalogue import MEASURES
from apportion.result.result import Result

_BUILDERS: dict[str, Callable[[Report], list[Page]]] = {
    "inputs": inputs_pages,
    **{measure: partial(measure_pages, measure=measure) for measure in MEASURES},
    "indices": all_indices_pages,
    "effects": effects_pages,
    "distribution": distribution_pages,
    "curves": curves_pages,
    "fit": lambda contents: fit_pages(contents) + coefficients_pages(contents),
    "what_if": what_if_pages,
    "runs": runs_pages,
    "method": method_pages,
}


def write_report(result: Result, path: Path, options: ReportOptions = ReportOptions()) -> None:  # noqa: B008 (frozen)
    """Replace `path` with the report. If that fails or is stopped, an earlier file there is left as it was."""
    contents = choose_contents(result, options)
    logo = read_logo(options.logo) if options.logo else None
    with replacing(path) as scratch:
        # A place that cannot be written to is reported before the work, not after it.
        scratch.touch()
        pages: list[Page] = []
        for key in contents.sheets:
            report(Progress("export", f"Laying out {SHEETS[key]}"))
            pages += [page for page in _BUILDERS[key](contents) if page.cells]
        pages = summary_pages(contents, [page.name for page in pages if not page.hidden], logo) + pages
        for page in pages:
            page.finish()
        report(Progress("export", "Drawing the charts"))
        save(Frame(contents, pages), pages, scratch)
