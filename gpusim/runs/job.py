"""What one call of `gpusim.run` or `gpusim.merge` is to put in its file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gpusim.engine import Simulation, prepare
from gpusim.models import resolve_model
from gpusim.results.layout import Dataset
from gpusim.results.off_values import with_off_values
from gpusim.runs.identity import rules_digest
from gpusim.runs.precision import StoppingRule, Verdict, exceedance_datasets
from gpusim.runs.tally import Tally
from gpusim.scenario import load_scenario


def part_range(replicas: int, part: int, parts: int) -> range:
    return range(replicas * part // parts, replicas * (part + 1) // parts)


@dataclass(frozen=True)
class Job:
    simulation: Simulation
    config: dict[str, Any]  # checked, and as JSON gives it back

    @cached_property
    def replicas(self) -> range:
        """With a precision, the most that may be needed."""
        config = self.config
        return part_range(config["replicas"], config["part"] or 0, config["parts"] or 1)

    @cached_property
    def rules_digest(self) -> str:
        return rules_digest(self.simulation)

    @cached_property
    def _rule(self) -> StoppingRule | None:
        precision = self.config["precision"]
        return None if precision is None else StoppingRule.parse(precision)

    @cached_property
    def checkpoints(self) -> frozenset[int]:
        """The numbers of replicas at which the run may stop early."""
        return frozenset(self._rule.checkpoints(len(self.replicas)) if self._rule else ())

    def is_done(self, tally: Tally) -> bool:
        if self._rule and tally.replicas in self.checkpoints and self._verdict(tally).met:
            return True
        return tally.replicas == len(self.replicas)

    def _verdict(self, tally: Tally) -> Verdict:
        assert self._rule
        return self._rule.verdict(tally, self.simulation.step_seconds)

    def requested_summary(self, tally: Tally) -> Iterator[Dataset]:
        if self._rule:
            yield from self._verdict(tally).datasets()
        if (aset := self.config["aset"]) is not None:
            step_seconds, max_time = self.simulation.step_seconds, self.config["max_time"]
            yield from exceedance_datasets(tally, step_seconds, aset, max_time)


def job_of_config(config: dict[str, Any]) -> Job:
    """The job that a stored config describes."""
    config = config | {"model": with_off_values(config["model"])}
    options = {key: config[key] for key in ("seed", "max_time", "store_people", "criticality")}
    scenario, model = load_scenario(config["scenario"]), resolve_model(config["model"])
    return Job(prepare(scenario, model, **options), config)
