"""What a calibration fits: cases that share parameters, each with its observations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError, suggest
from gpusim.engine import Backend
from gpusim.models import resolve_model
from gpusim.results.quantities import find_measure
from gpusim.results.reader import Results
from gpusim.runs.identity import STUDY_RULES, rules_digest
from gpusim.scenario import scenario_to_mapping
from gpusim.studies.egress_curves import counts_by, curve_names
from gpusim.studies.observations import Observation, read_observations
from gpusim.studies.variation import Values, Variation

Floats = NDArray[np.float64]
MAX_CASES = 200
NO_VALUE = 1000.0  # the miss, in tolerances, where no replica has a value
_MAPPINGS = ("scenario_changes", "model_parameters")
_CASE_KEYS = ("scenario", *_MAPPINGS, "max_time", "observations", "predict")


@dataclass(frozen=True)
class Case:
    name: str
    variation: Variation
    observations: tuple[Observation, ...]
    predict: bool

    def samples(self, results: Results) -> Floats:
        """[replica, observation]; NaN where a replica has no value."""
        samples = np.empty((results.replicas, len(self.observations)))
        curves: dict[str, dict[int, float]] = defaultdict(dict)
        for column, one in enumerate(self.observations):
            if one.time is not None:
                curves[one.quantity][column] = one.time
                continue
            samples[:, column] = values = results.values(one.quantity)
            # Leaving these out would flatter a slow crowd. A set duration leaves none unfinished.
            if results.unfinished and not find_measure(one.quantity):
                cut_short = np.isnan(values) & np.isnan(results.evacuation_time)
                samples[cut_short, column] = self.variation.max_time
        for curve, times in curves.items():
            samples[:, list(times)] = counts_by(results, curve, list(times.values()))
        return samples


class Problem:
    def __init__(self, cases: Sequence[Case], backend: Backend, batch_size: int | None) -> None:
        self.cases, self._backend, self._batch_size = cases, backend, batch_size
        self.fitted = [case for case in cases if not case.predict]
        self.parameters = cases[0].variation.parameters
        rows = [one for case in self.fitted for one in case.observations]
        self.total_weight = sum(one.weight for one in rows)
        if not self.total_weight:
            raise InputError("Nothing is left to fit: every row is a prediction or weighs 0.")
        self._observed = np.array([one.value for one in rows])
        self._tolerance = np.array([one.tolerance for one in rows])
        self._root_weight = np.sqrt([one.weight for one in rows])

    def simulate(self, case: Case, values: Values, seed: int, replicas: int) -> Results:
        return case.variation.simulate(
            values,
            backend=self._backend,
            seed=seed,
            replicas=range(replicas),
            batch_size=self._batch_size,
        )

    def misses(self, values: Values, seed: int, replicas: int) -> Floats:
        """[replica, fitted observation]: simulated less observed, in weighted tolerances."""
        samples = [one.samples(self.simulate(one, values, seed, replicas)) for one in self.fitted]
        return self.misses_of(np.hstack(samples))

    def misses_of(self, samples: Floats) -> Floats:
        return (samples - self._observed) / self._tolerance * self._root_weight

    def residuals(self, misses: Floats) -> Floats:
        """The mean misses. The sum of their squares is the loss."""
        return np.ma.masked_invalid(misses).mean(axis=0).filled(NO_VALUE * self._root_weight)

    def identity(self) -> dict[str, Any]:
        """All that a trial's loss depends on, but for seed and replicas. Predictions do not."""
        cases, rules = {}, {}
        for case in self.fitted:
            simulation = case.variation.prepare(case.variation.middle, 0, case.variation.max_time)
            rules[case.name] = rules_digest(simulation)
            mapping = scenario_to_mapping(simulation.scenario)
            del mapping["name"], mapping["description"]
            cases[case.name] = {
                "scenario": mapping,
                "order": {key: list(mapping[key]) for key in ("floors", "exits", "groups")},
                "model": simulation.model.to_mapping(),
                "max_time": case.variation.max_time,
                "observations": [
                    {
                        k: getattr(one, k)
                        for k in ("quantity", "time", "value", "tolerance", "weight")
                    }
                    for one in case.observations
                ],
            }
        vary = {one.name: asdict(one) for one in self.parameters}
        return {
            "vary": vary,
            "cases": cases,
            "order of cases": list(cases),
            STUDY_RULES: rules,
        }


def build_cases(shared: Mapping[str, Any], cases: Any, vary: Any, observations: Any) -> list[Case]:
    """`shared` has the scenario, its changes, the model and the time limit of all cases."""
    cases = {"main": {}} if cases is None else cases
    if not isinstance(cases, Mapping) or not 0 < len(cases) <= MAX_CASES:
        raise InputError(f"cases: give a mapping of 1 to {MAX_CASES} names, each with its keys.")
    entries = {str(name): _entry(f"cases.{name}", entry) for name, entry in cases.items()}
    rows: dict[str, list[Observation]] = {name: [] for name in entries}
    for one in read_observations(observations or []):
        if not one.case and len(entries) > 1:
            raise InputError(f"{one.where}: names no case. Add a column `case`.")
        rows[_spelled(one.case or next(iter(entries)), entries, "case", one)].append(one)
    for name, entry in entries.items():
        own = read_observations(entry.get("observations", []))
        rows[name] += [o for o in own if _spelled(o.case or name, entries, "case", o) == name]
    built = []
    for name, entry in entries.items():
        try:
            built.append(_case(name, entry, shared, vary, rows[name]))
        except InputError as error:
            raise InputError(f"case {name}: {error}" if len(entries) > 1 else str(error)) from None
    return built


def _entry(where: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, Mapping | None):
        raise InputError(f"{where}: give a mapping with some of {', '.join(_CASE_KEYS)}.")
    entry = {key: value for key, value in (entry or {}).items() if value is not None}
    for key, value in entry.items():
        if key not in _CASE_KEYS:
            raise InputError(f"{where}: unknown key '{key}'. {suggest(key, _CASE_KEYS)}")
        if key in _MAPPINGS and not isinstance(value, Mapping):
            raise InputError(f"{where}.{key}: give a mapping of keys to values.")
        if key == "predict" and not isinstance(value, bool):
            raise InputError(f"{where}.predict: write true or false.")
    return entry


def _case(
    name: str, own: dict[str, Any], shared: Mapping[str, Any], vary: Any, rows: list[Observation]
) -> Case:
    if not (scenario := own.get("scenario", shared["scenario"])):
        raise InputError("No scenario. Add scenario=FILE.yaml, +experiment=NAME or study=FILE.")
    if not rows:
        raise InputError("Nothing was observed. Name a CSV file with observations=FILE.csv.")
    changes, parameters = (dict(own.get(key, {})) for key in _MAPPINGS)
    kept = {key: value for key, value in shared["scenario_changes"].items() if key not in changes}
    variation = Variation(
        scenario,
        resolve_model(shared["model"]).to_mapping() | parameters,
        vary=vary,
        changes=kept | changes,
        max_time=own.get("max_time", shared["max_time"]),
    )
    fixed = [*(f"scenario.{key}" for key in changes), *(f"model.{key}" for key in parameters)]
    for key in (key for one in variation.parameters for key in one.keys if key in fixed):
        raise InputError(f"{key} is both set and varied. Keep one of the two.")

    variation.criticality = True  # to learn every name; `check` turns it off unless needed
    probe = variation.probe()
    names, curves = [*map(unquote, [*probe.quantities, *probe.measures])], curve_names(probe)
    duration = variation.resolve(variation.middle)[0].duration
    limit = "the scenario's duration" if duration else "max_time"
    for index, one in enumerate(rows):
        if one.time is not None:
            rows[index] = replace(one, quantity=_spelled(one.quantity, curves, "curve", one))
            if one.time > (duration or variation.max_time):
                raise InputError(f"{one.where}: {one.time:g} s is past {limit}. Raise that.")
        elif not probe.has(one.quantity):
            rows[index] = replace(one, quantity=_spelled(one.quantity, names, "quantity", one))
    variation.check([one.quantity for one in rows if one.time is None])
    return Case(name, variation, tuple(rows), own.get("predict", False))


def _spelled(name: str, known: Iterable[str], kind: str, row: Observation) -> str:
    """A known name as it is spelled there, whatever the letter case."""
    alike = [one for one in known if one.casefold() == name.casefold()]
    if name not in alike and len(alike) != 1:
        raise InputError(f"{row.where}: there is no {kind} '{name:.60}'. {suggest(name, known)}")
    return name if name in alike else alike[0]
