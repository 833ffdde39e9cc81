"""Every model on every backend, and how the game's cost grows with the crowd."""

from collections.abc import Iterator
from typing import Any

from benchmarks.figures import Effort, Figure, Point, ratios
from benchmarks.plans import hall
from benchmarks.timing import Case, absent_backends, in_turns, process_figures
from gpusim.engine.selection import BACKENDS
from gpusim.models import model_names

PEOPLE, SECONDS = 400, 1.5
# With t_aset equal to t_0 all but the first play, whatever the crowd's size.
VALUES: dict[str, dict[str, Any]] = {"game": {"t_aset": 100, "t_0": 100}}


def rules_of(model: str) -> dict[str, Any]:
    return {"name": model, **VALUES.get(model, {})}


def _case(effort: Effort, model: str, backend: str, people: int) -> Case:
    plan = hall(effort.size(people, people // 100))
    return Case(plan, rules_of(model), backend, None if backend == "cuda" else 1).sized(
        effort, SECONDS
    )


def _model(effort: Effort, model: str, absent: dict[str, str]) -> Iterator[Figure]:
    present = [backend for backend in BACKENDS if backend not in absent]
    jobs = {backend: _case(effort, model, backend, PEOPLE).timer(effort) for backend in present}
    samples, speeds = in_turns(jobs, effort.repeats), {}
    for backend in BACKENDS:
        name, runs = f"{model} on {backend}", [one.run for one in samples.get(backend, [])]
        speeds[backend] = [run.person_steps_a_second for run in runs]
        note = f"replicas: {runs[0].replicas:,}" if runs else absent[backend]
        point = Point("person-steps a second, by model", backend, model)
        yield Figure(f"{name}, person-steps", "/s", speeds[backend], note=note, point=point)
        if runs:
            yield Figure(f"{name}, evacuations", "/s", [run.evacuations_a_second for run in runs])
            yield from process_figures(name, samples[backend])
    lead = ratios(speeds["cpu"], speeds["numpy"])
    yield Figure(f"{model}, cpu on one thread over numpy", "x", lead, at_least=10)


def measure(effort: Effort) -> Iterator[Figure]:
    absent = absent_backends()
    for model in model_names():
        yield from _model(effort, model, absent)

    crowds = {people: _case(effort, "game", "cpu", people).time for people in (400, 4000)}
    small, large = (
        [run.person_steps_a_second for run in runs]
        for runs in in_turns(crowds, effort.repeats).values()
    )
    yield Figure(
        "game, a person-step at 4000 people over 400", "x", ratios(small, large), at_most=2
    )
