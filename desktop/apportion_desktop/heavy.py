"""All that is slow to import. `tasks` loads it in the background, so no module here may make a QObject on import."""

import apportion.analysis.pipeline
import apportion.analysis.readiness  # noqa: F401
import apportion_desktop.inputs.page
import apportion_desktop.panels.formula.panel
import apportion_desktop.panels.manual
import apportion_desktop.panels.program.panel
import apportion_desktop.panels.python
import apportion_desktop.panels.table.panel
import apportion_desktop.panels.workbook.panel
import apportion_desktop.results.catalogue
import apportion_desktop.results.compare
import apportion_desktop.runs.page  # noqa: F401
