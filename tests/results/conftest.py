"""Made-up replicas of a small building, so that the right answers are known without an engine."""

from types import SimpleNamespace

import numpy as np
import pytest

import gpusim
from gpusim.grid.cells import Grid, Layer
from gpusim.runs.writer import ResultWriter
from gpusim.simulation.batch import Batch


def named(*names):
    return [SimpleNamespace(name=name) for name in names]


def building(lines):
    """Six people in steps of 0.3 s. Ground floor, upper floor and stair are a row of cells each."""
    grid = Grid(
        pitch=2,
        layers=tuple(
            Layer(name=name, is_stair=row == 2, first_row=row, rows=1, origin=(10.0, 20.0))
            for row, name in enumerate(["ground", "upper", "stair"])
        ),
        walkable=np.ones(6, bool),
        step_kind=np.zeros(6, np.uint16),
        step_table=np.zeros((1, 8), np.int32),
        wall_distance=np.ones(6, np.uint16),
        exit_of=np.array([0, 1, -1, -1, -1, -1], np.int16),
        exit_distance=np.array([[0, 1, 4, 5, 2, 3], [1, 0, 3, 4, 1, 2]], np.int32),
        stair_ends=(),
        line_steps=(),
    )
    scenario = SimpleNamespace(
        floors=named("ground", "upper"),
        stairs=[SimpleNamespace(name="stair", lower="ground", upper="upper")],
        exits=named("main", "side"),
        groups=named("staff", "guests"),
        lines=named(*lines),
        areas=(),
        duration=None,
    )
    return SimpleNamespace(
        scenario=scenario,
        grid=grid,
        rooms=SimpleNamespace(
            doors=[
                SimpleNamespace(name=name, kind="exit", layer=0, width=0.4, ends=np.eye(2))
                for name in ("main", "side")
            ]
        ),
        areas=(),
        criticality=False,
        seed=7,
        step_seconds=0.3,
        sample_seconds=1.0,
        model=SimpleNamespace(
            replica_results=lambda *a: (), run_results=lambda *a: (), remarks=lambda *a: ()
        ),
        people=6,
        group_index=np.array([0, 0, 1, 1, 1, 1]),
    )


@pytest.fixture
def make_rows():
    def make(replicas, lines=1):
        random = np.random.default_rng(0)
        left = random.integers(50, 200, (replicas, 6), dtype=np.int32)
        last = left.max(axis=1)
        return {
            "exit_step": left,
            "exit_index": random.integers(0, 2, left.shape, dtype=np.int32),
            "line_step": left[:, None] - np.arange(1, lines + 1, dtype=np.int32)[:, None],
            "floor_first_step": np.stack([left.min(axis=1), left.min(axis=1) - 30], axis=1),
            "floor_last_step": np.stack([last, last - 30], axis=1),
            "layer_left_inside": np.zeros((replicas, 3), np.int32),
            "trapped": np.zeros(replicas, np.uint8),
            "route_changes": random.integers(0, 9, replicas),
            "door_count": random.integers(2, 5, (replicas, 2)),
            "door_first_step": left[:, :2] // 2,
            "door_last_step": left[:, :2],
            "person_steps": left.sum(axis=1, dtype=np.int64),
        }

    return make


@pytest.fixture
def strand():
    def leave_inside(rows, replicas, *, person=0, layer=0):
        rows["exit_step"][replicas, person] = rows["exit_index"][replicas, person] = -1
        rows["line_step"][replicas, :, person] = -1
        rows["layer_left_inside"][replicas, layer] += 1

    return leave_inside


@pytest.fixture
def store(tmp_path):
    def write(rows, *, batch_size=1000, lines=("door",), name="results.h5", totals=lambda _: {}):
        replicas = len(rows["exit_step"])
        with ResultWriter(tmp_path / name, building(lines), range(replicas)) as writer:
            for first in range(0, replicas, batch_size):
                part = {key: values[first : first + batch_size] for key, values in rows.items()}
                count = len(part["exit_step"])
                writer.add(Batch(first=first, count=count, rows=part, totals=totals(part)))
            writer.finish(backend="numpy", config={"max_time": 60.0})
        return gpusim.load(tmp_path / name)

    return write
