"""The report of any planning study."""

from desim.report.page import Page
from desim.report.planning.compare_page import compare_page
from desim.report.planning.plan_page import plan_page
from desim.report.planning.protect_page import protect_page
from desim.report.planning.size_page import size_page
from desim.report.planning.sweep_page import sweep_page
from desim.report.planning.unfinished import unfinished_page
from desim.studies.planning.compare import Comparison
from desim.studies.planning.protect import Protection
from desim.studies.planning.resumable import Unfinished
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import Study
from desim.studies.planning.sweep import Sweep
from desim.studies.planning.work_plan.plan import Plan


def study_page(study: Study, command: str = "") -> Page:
    """`command` is the one that was typed."""
    match study:
        case Sizing():
            return size_page(study, command)
        case Comparison():
            return compare_page(study, command)
        case Sweep():
            return sweep_page(study, command)
        case Protection():
            return protect_page(study, command)
        case Plan():
            return plan_page(study, command)
    assert isinstance(study, Unfinished)
    return unfinished_page(study, command)
