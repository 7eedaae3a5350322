"""fishabm: an agent-based salmon life-cycle simulator.

Names are imported when first used, so that `fishabm --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"

_HOMES = {
    "InputError": "errors",
    "Scenario": "scenario.scenario",
    "PlaceSettings": "scenario.schema.place",
    "setting": "scenario.schema.settings",
    "Share": "scenario.values.value",
    "Amount": "scenario.values.value",
    "River": "engine.model",
    "Reach": "engine.reach",
    "Place": "engine.place",
    "Progress": "progress",
    "load": "loader",
    "list": "analysis.list",
    "new": "analysis.new.new",
    "explain": "analysis.explain.explain",
    "Result": "analysis.run.result",
    "run": "analysis.run.run",
    "open_result": "analysis.run.result",
    "Answer": "reports.answer",
    "compare": "analysis.compare.compare",
    "sweep": "analysis.sweep",
    "solve": "analysis.solve.solve",
    "sensitivity": "analysis.sensitivity.sensitivity",
    "plan": "analysis.plan.plan",
    "calibrate": "analysis.calibrate.calibrate",
    "reproduce": "studies.reproduce",
    "fit": "fitting.stock_recruit.fit",
    "forecast": "fitting.run_forecast.forecast",
    "app": "launcher",
}
# `list` is left out so that `from fishabm import *` does not hide Python's own.
__all__ = [name for name in _HOMES if name != "list"]

if TYPE_CHECKING:  # the same names, for editors and type checkers; a test keeps the two lists alike
    from fishabm.analysis.calibrate.calibrate import calibrate as calibrate
    from fishabm.analysis.compare.compare import compare as compare
    from fishabm.analysis.explain.explain import explain as explain
    from fishabm.analysis.list import list_scenarios as _list_scenarios
    from fishabm.analysis.new.new import new as new
    from fishabm.analysis.plan.plan import plan as plan
    from fishabm.analysis.run.result import Result as Result
    from fishabm.analysis.run.result import open_result as open_result
    from fishabm.analysis.run.run import run as run
    from fishabm.analysis.sensitivity.sensitivity import sensitivity as sensitivity
    from fishabm.analysis.solve.solve import solve as solve
    from fishabm.analysis.sweep import sweep as sweep
    from fishabm.engine.model import River as River
    from fishabm.engine.place import Place as Place
    from fishabm.engine.reach import Reach as Reach
    from fishabm.errors import InputError as InputError
    from fishabm.fitting.run_forecast.forecast import forecast as forecast
    from fishabm.fitting.stock_recruit.fit import fit as fit
    from fishabm.launcher import app as app
    from fishabm.loader import load as load
    from fishabm.progress import Progress as Progress
    from fishabm.reports.answer import Answer as Answer
    from fishabm.scenario.scenario import Scenario as Scenario
    from fishabm.scenario.schema.place import PlaceSettings as PlaceSettings
    from fishabm.scenario.schema.settings import setting as setting
    from fishabm.scenario.values.value import Amount as Amount
    from fishabm.scenario.values.value import Share as Share
    from fishabm.studies.reproduce import reproduce as reproduce

    list = _list_scenarios
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fishabm' has no attribute '{name}'")
        return getattr(import_module(f"fishabm.{_HOMES[name]}"), "list_scenarios" if name == "list" else name)


def __dir__() -> Any:
    return [*_HOMES, "__version__"]
