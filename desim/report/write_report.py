"""The report of any result."""

from os import PathLike
from pathlib import Path

from desim.errors import InputError, Problem
from desim.report.analysis.page import analysis_page
from desim.report.fit.page import fit_page
from desim.report.page import Page
from desim.report.planning.pages import study_page
from desim.report.run.page import report_page
from desim.report.validation.page import validation_page
from desim.results.result import Result
from desim.studies.analysis.outcome import Analysis
from desim.studies.check.likely_mistakes import doubts
from desim.studies.fit.fit import Fit
from desim.studies.planning.study import Study
from desim.studies.validation.outcome import Validation

Reportable = Result | Study | Analysis | Validation | Fit


def write_report(result: Reportable, folder: str | PathLike[str]) -> Path:
    """Write the page that the result's command writes, with its figures, tables and JSON, and return its path.

    A file that desim did not write, or that was edited since, is never replaced: that raises an `InputError`.
    """
    return _page(result).write(folder)


def _page(result: Reportable) -> Page:
    match result:
        case Result():
            return report_page(result, doubts(result.scenario))
        case Study():
            return study_page(result)
        case Analysis():
            return analysis_page(result)
        case Validation():
            return validation_page(result)
        case Fit():
            return fit_page(result)
    raise InputError(Problem(f"a {type(result).__name__} has no report", "Pass what simulate or a study returned."))
