"""The search for the least loss: Optuna's TPE sampler, with Gauss-Newton steps in between.

Each trial depends only on the seed and on the trials before it, so a resumed search takes the
course of an unbroken one.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from gpusim.base.errors import InputError, InputWarning
from gpusim.runs.sampling import same_figures
from gpusim.studies.calibration.problem import Problem
from gpusim.studies.parameters import Parameter
from gpusim.studies.variation import Infeasible, Values

_REFINE_EVERY = 3


@contextmanager
def quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def search(
    problem: Problem,
    earlier: Sequence[FrozenTrial],
    *,
    trials: int,
    seed: int,
    replicas: int,
    keep: Callable[[FrozenTrial], object],
) -> list[FrozenTrial]:
    """Adds to the earlier trials until there are `trials`, and hands each new one to `keep`."""
    space = {one.name: _distribution(one) for one in problem.parameters}
    random_trials = 10 + 2 * len(space)
    study = optuna.create_study()
    study.add_trials(earlier)
    done = list(earlier)
    for number in range(len(done), trials):
        random = np.random.default_rng([seed, number])
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            study.sampler = optuna.samplers.TPESampler(
                n_startup_trials=random_trials, multivariate=True, seed=int(random.integers(2**32))
            )
        refines = number >= random_trials and number % _REFINE_EVERY == 0
        if refines and (step := _gauss_newton(problem.parameters, done, random)):
            study.enqueue_trial(dict(step))
        trial = study.ask(space)
        loss = math.inf
        try:
            residuals = problem.residuals(problem.misses(trial.params, seed, replicas))
        except Infeasible as error:
            trial.set_user_attr("error", str(error))
        else:
            trial.set_user_attr("residuals", residuals.tolist())
            loss = float(residuals @ residuals)
        done.append(study.tell(trial, loss))
        keep(done[-1])

    if errors := [one.user_attrs["error"] for one in done if "error" in one.user_attrs]:
        message = f"{len(errors)} of {len(done)} trials could not be run. {errors[0]}"
        if len(errors) == len(done):
            raise InputError(message)
        warnings.warn(message, InputWarning, stacklevel=2)
    return done


def trial_difference(problem: Problem, trial: FrozenTrial, *, seed: int, replicas: int) -> str:
    """How a stored trial differs when it is computed again. Or nothing."""
    stored = trial.user_attrs.get("residuals")
    try:
        again = problem.residuals(problem.misses(trial.params, seed, replicas))
    except Infeasible:
        return (
            "" if stored is None else f"trial {trial.number} was run, but this gpusim cannot run it"
        )
    if stored is None:
        return f"trial {trial.number} could not be run, but this gpusim runs it"
    rows = [(case.name, one.quantity) for case in problem.fitted for one in case.observations]
    for (case, quantity), old, new in zip(rows, stored, again, strict=True):
        if not same_figures(old, new):
            return (
                f"trial {trial.number} misses {quantity} of case {case} by {old:.12g} tolerances, "
                f"but this gpusim gives {new:.12g}"
            )
    return ""


def loss_of(trial: FrozenTrial) -> float:
    return math.inf if trial.value is None else trial.value


def _distribution(parameter: Parameter) -> BaseDistribution:
    if parameter.whole:
        return IntDistribution(int(parameter.low), int(parameter.high), log=parameter.log)
    return FloatDistribution(parameter.low, parameter.high, log=parameter.log)


def _gauss_newton(
    parameters: Sequence[Parameter], trials: Sequence[FrozenTrial], random: np.random.Generator
) -> Values | None:
    """The least loss of planes fitted to the residuals near the best trial, if not yet tried.

    TPE finds the valley but is slow to reach its floor, since it sees only the sum of squares.
    """
    known = sorted((one for one in trials if "residuals" in one.user_attrs), key=loss_of)
    size = len(parameters)
    if len(known) < 2 * size + 2:
        return None
    points = np.array([[one.share(t.params[one.name]) for one in parameters] for t in known])
    offsets = points - points[0]
    count = random.integers(2 * size + 2, 6 * size + 6)
    near = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")[:count]
    residuals = np.array([known[index].user_attrs["residuals"] for index in near])
    design = np.column_stack([np.ones(len(near)), offsets[near]])
    slopes = np.linalg.lstsq(design, residuals)[0][1:]

    # Levenberg's damping, of a size that varies from try to try. A parameter that its step takes
    # past a bound stays there, and the others are solved for again.
    curvature = slopes @ slopes.T
    curvature += np.eye(size) * (np.trace(curvature) * 10 ** random.uniform(-5, -1) + 1e-12)
    step, free = np.zeros(size), np.ones(size, np.bool_)
    while free.any():
        gradient = slopes[free] @ (residuals[0] + step[~free] @ slopes[~free])
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], gradient)
        inside = np.clip(step, -points[0], 1 - points[0])
        if (inside == step).all():
            break
        step, free = inside, free & (inside == step)
    values = {one.name: one.at(x) for one, x in zip(parameters, points[0] + step, strict=True)}
    return None if any(values == one.params for one in trials) else values
