"""NVIDIA's compiler takes every kernel, with the options that CuPy gives it."""

import sys
from dataclasses import replace
from itertools import cycle

import pytest

from benchmarks import gpu_resources
from benchmarks.figures import Effort
from gpusim.engine.cuda_backend import FIXED_SHARED_BYTES, NVRTC_OPTIONS, RESIDENT_THREADS
from gpusim.models import model_names
from tests.backends.host_builds import source_of
from tests.backends.random_scenarios import random_case
from tests.backends.scenarios import FIXED_CASES, fixed_case
from tests.backends.support import every_model, missing, required_module


@pytest.fixture
def nvrtc():
    try:
        gpu_resources.architectures()
    except (ImportError, RuntimeError) as error:
        missing(f"the NVRTC library ({error})")
    return gpu_resources


@every_model
def test_one_source_serves_all_scenarios_and_parameters(nvrtc, model):
    simulations = [fixed_case(model, case) for case in FIXED_CASES]
    simulations += [random_case(model, seed)[1] for seed in range(3)]
    assert {source_of(one) for one in simulations} == {nvrtc.model_source(model)}


# Machine code is slow to make, so the models take turns. The benchmark builds all the targets.
@pytest.mark.parametrize(("model", "number"), list(zip(model_names(), cycle((80, None, 75, 90)))))
@pytest.mark.thorough
def test_machine_code_fits_the_launch_bounds(nvrtc, model, number):
    used = nvrtc.resources(model, number or nvrtc.architectures()[-1])
    assert 0 < used.registers * RESIDENT_THREADS <= 1 << 16
    assert 0 < used.shared_bytes <= FIXED_SHARED_BYTES - nvrtc.DRIVERS_SHARED_BYTES
    if number in nvrtc.TARGETS:
        assert used.spill_bytes == 0
        assert nvrtc.occupancy(used, number) >= 0.5


@every_model
def test_the_source_compiles_without_a_warning(nvrtc, model):
    """For the oldest and the newest architecture. The models share out those between."""
    source, models = nvrtc.model_source(model), list(model_names())
    oldest, *between, newest = nvrtc.architectures()
    assert oldest == 75
    for architecture in (oldest, *between[models.index(model) :: len(models)], newest):
        # Stops before the optimiser, which is most of the time.
        assert nvrtc.compile_log(source, f"-arch=compute_{architecture}", "-dlto") == ""


def test_occupancy_falls_with_registers_and_with_shared_memory():
    used = gpu_resources.Resources(registers=64, stack_bytes=0, spill_bytes=0, shared_bytes=2048)
    assert gpu_resources.occupancy(used, 80) == gpu_resources.occupancy(used, 90) == 0.5
    # 72 registers leave room for 28 warps, and so for three blocks of eight.
    assert gpu_resources.occupancy(replace(used, registers=65), 80) == 24 / 64
    assert gpu_resources.occupancy(replace(used, shared_bytes=4096), 80) == 24 / 64


def test_without_nvrtc_nothing_is_measured(monkeypatch):
    monkeypatch.setitem(sys.modules, "cuda.bindings.nvrtc", None)
    figures = list(gpu_resources.measure(Effort()))
    assert {(one.value, one.note) for one in figures} == {(None, "needs the nvrtc extra")}


def test_an_error_is_reported(nvrtc):
    with pytest.raises(RuntimeError, match="__builtin_unknown"):
        nvrtc.compile_log("__global__ void kernel() { __builtin_unknown(); }")


def test_the_options_are_those_that_cupy_passes(nvrtc, monkeypatch):
    compiler = required_module("cupy.cuda.compiler")

    class Seen(Exception):
        pass

    def spy(program, options=(), log_stream=None):
        raise Seen(*options)

    # These two would ask the driver.
    target = "-arch=sm_75", "cubin"
    monkeypatch.setattr(compiler, "_get_arch_for_options_for_nvrtc", lambda arch: target)
    monkeypatch.setattr(compiler, "_preprocess", lambda *arguments: "")
    monkeypatch.setattr(compiler, "_empty_file_preprocess_cache", {})
    monkeypatch.setattr(compiler._NVRTCProgram, "compile", spy)
    with pytest.raises(Seen) as seen:
        compiler._compile_module_with_cache("// never compiled", NVRTC_OPTIONS, arch="75")
    passed = {option for option in seen.value.args if not option.startswith("-I")}
    assert passed == {*nvrtc.OPTIONS, "-arch=sm_75"}
