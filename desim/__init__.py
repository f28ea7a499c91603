"""Survivability simulation of networked systems. `docs/python.md` describes these names; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from desim.version import VERSION as __version__

if TYPE_CHECKING:
    from desim.errors import InputError
    from desim.model.loading import Scenario, load
    from desim.results.result import Result
    from desim.runner.simulate import simulate, trace

# Loaded on first use, so that `desim --help` imports no numerical library.
_HOMES = {
    "InputError": "errors",
    "Result": "results.result",
    "Scenario": "model.loading",
    "analyze": "studies.analysis.analyze",
    "check": "studies.check",
    "compare": "studies.planning.compare",
    "fit": "studies.fit.fit",
    "init": "studies.starter",
    "load": "model.loading",
    "prepare_exercise": "exercise.preparation",
    "protect": "studies.planning.protect",
    "review_exercise": "exercise.review",
    "serve_exercise": "exercise.serving",
    "simulate": "runner.simulate",
    "size": "studies.planning.size",
    "sweep": "studies.planning.sweep",
    "trace": "runner.simulate",
    "validate": "studies.validation.validate",
    "write_report": "report.run_report",
}
__all__ = ["InputError", "Result", "Scenario", "__version__", "load", "simulate", "trace"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'desim' has no attribute {name!r}")
    return getattr(import_module(f"desim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
