"""Which pages a result has."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from apportion.result.catalogue import MEASURES
from apportion.result.findings import OutputResult
from apportion.result.result import Result
from apportion_desktop.document import Document
from apportion_desktop.results.conditional import ConditionalPage
from apportion_desktop.results.convergence import ConvergencePage
from apportion_desktop.results.curve import CurvePage
from apportion_desktop.results.distribution import DistributionPage
from apportion_desktop.results.effects import EffectsPage
from apportion_desktop.results.fit import FitPage
from apportion_desktop.results.interactions import InteractionsPage
from apportion_desktop.results.measure import MeasurePage
from apportion_desktop.results.outputs import OutputsPage
from apportion_desktop.results.page import ResultPage
from apportion_desktop.results.rankings import RankingsPage, ranking_keys
from apportion_desktop.results.record import RecordPage
from apportion_desktop.results.summary import SummaryPage
from apportion_desktop.results.views import has_measure, page_title
from apportion_desktop.results.what_if import WhatIfPage
from apportion_desktop.translation import tr


class PageInfo(NamedTuple):
    """A page made for one key can show any result and output that has that key."""

    key: str
    title: str
    factory: Callable[[Document], ResultPage]


def pages_for(result: Result, output: str) -> list[PageInfo]:
    found = result.outputs[output]
    varies, scalar = found.verdict != "constant", result.runs.y[output].ndim == 1
    optional = [
        (len(ranking_keys(result, found)) > 1 and found.ranking, PageInfo("rankings", tr("Rankings"), RankingsPage)),
        (found.curve, PageInfo("curve", tr("Along the curve"), CurvePage)),
        (varies and scalar, PageInfo("effects", tr("Main effects"), EffectsPage)),
        (varies and found.distribution, PageInfo("distribution", tr("Distribution"), DistributionPage)),
        (found.fit, PageInfo("fit", tr("Fit"), FitPage)),
        (found.fit, PageInfo("convergence", tr("Convergence"), ConvergencePage)),
        (varies and found.surrogate, PageInfo("what_if", tr("What if"), WhatIfPage)),
    ]
    return [
        PageInfo("summary", tr("Summary"), SummaryPage),
        *([PageInfo("outputs", tr("All outputs"), OutputsPage)] if len(result.outputs) > 1 else []),
        *(_measure_pages(found) if varies else []),
        *(page for present, page in optional if present),
        PageInfo("record", tr("Record"), RecordPage),
    ]


def _measure_pages(found: OutputResult) -> list[PageInfo]:
    pages = []
    for measure in MEASURES:
        if has_measure(found, measure):
            kind = ConditionalPage if measure in ("cvm", "delta") else MeasurePage
            pages.append(PageInfo(measure, page_title(measure), partial(kind, measure=measure)))
        if measure == "sobol" and any(
            i.value is not None for i in found.indices.get("sobol_interactions", {}).values()
        ):
            pages.append(PageInfo("interactions", tr("Interactions"), InteractionsPage))
    return pages
