"""A scenario and a model with some keys left open, and their results for any values of those."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusim.base.arguments import require, seconds
from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.base.limits import MAX_STEPS
from gpusim.engine import Backend, Simulation, prepare, select_backend
from gpusim.models import WalkingModel, resolve_model
from gpusim.results.reader import Results
from gpusim.runs.in_memory import MemoryResults
from gpusim.scenario import Scenario, parse_scenario, read_scenario, scenario_to_mapping
from gpusim.scenario.changes import apply_changes
from gpusim.studies.parameters import parse_parameters

ScenarioLike = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Values = Mapping[str, float]  # by the parameters' names


class Infeasible(InputError):
    """Values that cannot be run, such as more people than a narrowed room holds."""


class Variation:
    """Call `check` once, then `values` or `simulate` for each point of the study."""

    def __init__(
        self,
        scenario: ScenarioLike,
        model: str | Mapping[str, Any] = "fast",
        *,
        vary: Mapping[str, Any],
        changes: Mapping[str, Any] | None = None,
        max_time: float = 3600,
    ) -> None:
        """`changes` are dotted keys of the scenario, which apply before those of `vary`."""
        known = isinstance(scenario, str | os.PathLike | Mapping | Scenario)
        require("scenario", scenario, known, "a name, a file or a mapping")
        self.model = resolve_model(model)
        self.parameters = parse_parameters(vary, self.model)
        self.max_time = seconds("max_time", max_time, MAX_STEPS * self.model.step_seconds)
        self.criticality = False
        if isinstance(scenario, Scenario):
            scenario = scenario_to_mapping(scenario)
        if isinstance(scenario, Mapping):
            mapping, self._folder, self._source = dict(scenario), Path.cwd(), "scenario"
        else:
            mapping, self._folder, self._source = read_scenario(scenario)
        self._mapping = apply_changes(mapping, changes or {})

    def at(self, shares: Iterable[float]) -> dict[str, float]:
        """The values at a point of the unit cube."""
        return {one.name: one.at(share) for one, share in zip(self.parameters, shares, strict=True)}

    @property
    def middle(self) -> dict[str, float]:
        return self.at([0.5] * len(self.parameters))

    def resolve(self, values: Values) -> tuple[Scenario, WalkingModel]:
        changes: dict[str, dict[str, float]] = {"scenario": {}, "model": {}}
        for parameter in self.parameters:
            for key in parameter.keys:
                root, _, path = key.partition(".")
                changes[root][path] = values[parameter.name]
        mapping = apply_changes(self._mapping, changes["scenario"])
        return (
            parse_scenario(mapping, folder=self._folder, source=self._source),
            resolve_model(self.model.to_mapping() | changes["model"]),
        )

    def check(self, names: Sequence[str] = ()) -> Results:
        """Raises InputError for a bound that cannot be run, or a name that results will not have.

        Each bound is tried with the other parameters in the middle. Jam measures are turned on if
        a name needs them. Returns one step of one replica, to look further names up in.
        """
        for parameter in self.parameters:
            for bound in parameter.low, parameter.high:
                self.prepare(self.middle | {parameter.name: bound}, 0, self.max_time)
        for self.criticality in False, True:
            probe = self.probe()
            if not (missing := [name for name in names if not probe.has(name)]):
                return probe
        remedy = suggest(missing[0], [*probe.quantities, *probe.measures])
        raise InputError(f"{self._source} has no quantity '{missing[0]}'. {remedy}")

    def probe(self) -> Results:
        simulation = self.prepare(self.middle, 0, self.model.step_seconds)
        return MemoryResults(simulation, select_backend("numpy"), range(1))

    def simulate(
        self,
        values: Values,
        *,
        backend: Backend,
        seed: int,
        replicas: range,
        batch_size: int | None = None,
    ) -> Results:
        """One seed and range of replicas gives every point the same random numbers."""
        with _quiet():
            simulation = self.prepare(values, seed, self.max_time)
        return MemoryResults(simulation, backend, replicas, batch_size=batch_size)

    def values(
        self, values: Values, names: Sequence[str], *, backend: Backend, seed: int, replicas: range
    ) -> dict[str, NDArray[np.float64]]:
        """[replica] for each name, as `Results.values` gives them: NaN where it cannot be told."""
        results = self.simulate(values, backend=backend, seed=seed, replicas=replicas)
        return {name: results.values(name) for name in names}

    def prepare(self, values: Values, seed: int, max_time: float) -> Simulation:
        try:
            scenario, model = self.resolve(values)
            return prepare(
                scenario, model, seed=seed, max_time=max_time, criticality=self.criticality
            )
        except InputError as error:
            point = ", ".join(f"{name}={value:.6g}" for name, value in values.items())
            raise Infeasible(f"With {point}: {error}") from None


@contextmanager
def _quiet() -> Iterator[None]:
    """`check` has given the warnings; each point would repeat them with other figures."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        yield
