"""Settings that all tests share."""

import os
import shutil
import tempfile
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_configure(config):
    """Keep out of the user's cache. Workers inherit the variable, so kernels are built once."""
    if os.environ.get("GPUSIM_CACHE"):
        return
    if hasattr(config, "cache"):
        folder = str(config.cache.mkdir("gpusim"))
    else:
        folder = tempfile.mkdtemp(prefix="gpusim-")
        config.add_cleanup(partial(shutil.rmtree, folder, ignore_errors=True))
    os.environ["GPUSIM_CACHE"] = folder


@pytest.fixture(autouse=True)
def without_cupy(request, monkeypatch):
    """CuPy without a GPU adds a warning to each run, which only the backends' tests expect."""

    def missing(name):
        raise ModuleNotFoundError(name=name)

    if request.path.parent.name != "backends":
        monkeypatch.setattr("gpusim.engine.cuda_backend.import_module", missing)
