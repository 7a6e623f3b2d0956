"""Film, traction, subsurface stress and fatigue life of the roller-disk contact of a toroidal CVT.

result = toro.run(toro.load_case("cases/report", {"operation.load_n": 6000}))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from toro.errors import ConvergenceError, InputError
from toro.version import VERSION

if TYPE_CHECKING:
    from toro.api.cases import load_case, make_case
    from toro.api.results import load_result
    from toro.api.studies import calibrate, duty, fit, run, sweep, traction

__all__ = [
    "ConvergenceError",
    "InputError",
    "__version__",
    "calibrate",
    "duty",
    "fit",
    "load_case",
    "load_result",
    "make_case",
    "run",
    "sweep",
    "traction",
]
__version__ = VERSION

# Each function's module in toro.api. They are imported on first use, as they bring in NumPy.
_HOMES = {
    "calibrate": "studies",
    "duty": "studies",
    "fit": "studies",
    "load_case": "cases",
    "load_result": "results",
    "make_case": "cases",
    "run": "studies",
    "sweep": "studies",
    "traction": "studies",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'toro' has no attribute {name!r}")
    return getattr(import_module(f"toro.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
