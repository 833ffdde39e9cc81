"""Monte-Carlo evacuation simulation with cellular automata."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpusim import released

if TYPE_CHECKING:
    from gpusim.api import merge as merge
    from gpusim.api import run as run
    from gpusim.base.errors import InputError as InputError
    from gpusim.base.errors import InputWarning as InputWarning
    from gpusim.exporting import export as export
    from gpusim.report.animation.replaying import replay as replay
    from gpusim.report.writing import write_report as write_report
    from gpusim.results.reader import Results as Results
    from gpusim.results.reader import load as load
    from gpusim.studies import load_sweep as load_sweep
    from gpusim.studies.calibration.files import load_calibration as load_calibration
    from gpusim.studies.calibration.study import calibrate as calibrate
    from gpusim.studies.sensitivity.files import load_sensitivity as load_sensitivity
    from gpusim.studies.sensitivity.study import sensitivity as sensitivity
    from gpusim.studies.validation.suite import validate as validate

    __version__: str

# Imported on first use, so that `gpusim --help` does not wait for NumPy and HDF5.
_HOMES = {
    "InputError": "gpusim.base.errors",
    "InputWarning": "gpusim.base.errors",
    "Results": "gpusim.results.reader",
    "calibrate": "gpusim.studies.calibration.study",
    "export": "gpusim.exporting",
    "load": "gpusim.results.reader",
    "load_calibration": "gpusim.studies.calibration.files",
    "load_sensitivity": "gpusim.studies.sensitivity.files",
    "load_sweep": "gpusim.studies",
    "merge": "gpusim.api",
    "replay": "gpusim.report.animation.replaying",
    "run": "gpusim.api",
    "sensitivity": "gpusim.studies.sensitivity.study",
    "validate": "gpusim.studies.validation.suite",
    "write_report": "gpusim.report.writing",
}
__all__ = ["__version__", *_HOMES]

released.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        value = import_module("importlib.metadata").version("gpusim")
    elif name in _HOMES:
        value = getattr(import_module(_HOMES[name]), name)
    elif f"gpusim.{name}" in released.MOVED:
        value = import_module(f"gpusim.{name}")
    else:
        raise AttributeError(f"module 'gpusim' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
