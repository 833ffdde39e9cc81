"""Makes a Slurm job ask once for its GPUs, its cores and its memory, and get all that it asks for.

Slurm has several options for each of the three, and refuses or misreads a job that gives two.
submitit writes every one that is set, so a preset's default would stand beside the user's choice.
"""

import copy
import os
import re
from collections.abc import Collection, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from gpusim.base.errors import InputError

_MORE = "additional_parameters"
_OPTIONS = {
    "GPUs": ("gpus-per-node", "gpus", "gpus-per-task", "gpus-per-socket"),
    "cores": ("cpus-per-task", "cpus-per-gpu", "mincpus"),
    "memory": ("mem", "mem-per-cpu", "mem-per-gpu"),
}
# These options hold a list, in which only some entries ask for GPUs or cores.
_LISTS = "gres", "tres-per-task"
_ENTRIES = {"GPUs": r"(gres[:/])?(gpu|mps|shard)([:=].*)?", "cores": r"cpu[:=].*"}
_COPIES = "nodes", "ntasks", "ntasks-per-node"
# Other names of sbatch's options: the launcher's, sbatch's own short ones, and its variables'.
_ALIASES = {
    "mem-gb": "mem",
    "num-gpus": "gpus-per-node",
    "tasks-per-node": "ntasks-per-node",
    "c": "cpus-per-task",
    "G": "gpus",
    "mem-per-node": "mem",
}
_PRESET_KEYS = "gpus_per_node", "cpus_per_task", "mem_gb"


class _Rank(IntEnum):
    PRESET = 0  # a key that the presets set, unless the command line gives it
    FILE = 1
    FIRM = 2  # given on the command line, or in a place from which it cannot be taken back


class _Setting(NamedTuple):
    option: str  # sbatch's long name
    value: Any
    rank: _Rank
    place: tuple[str, ...]  # the keys below hydra.launcher, or the name of a variable

    @property
    def name(self) -> str:
        is_variable = self.place[0].isupper()
        return self.place[0] if is_variable else ".".join(("hydra.launcher", *self.place))

    def asks_for(self, resource: str) -> bool:
        if self.option in _LISTS:
            return any(_is_entry_for(resource, entry) for entry in str(self.value).split(","))
        return self.option in _OPTIONS[resource]


def settle_requests(parameters: Mapping[str, Any], typed: Collection[str]) -> dict[str, Any]:
    """The launcher's parameters, with one request for each resource. Raises InputError.

    `typed` are the dotted keys below `hydra.launcher` that the command line sets.
    """
    settled = copy.deepcopy(dict(parameters))
    for setting in _settings(settled, typed):
        if setting.option in _COPIES and str(setting.value) not in ("1", "1-1"):
            raise InputError(
                f"{setting.name}: each task would run the same point. Leave it at 1. Ask for "
                "cores with hydra.launcher.cpus_per_task, or split the points with parts=N."
            )
    for resource in _OPTIONS:
        _keep_one_request(settled, typed, resource)
    # From Slurm 22.05 to 23.02, srun does not inherit the job's --cpus-per-task, and may bind the
    # task to one core. Where no such count is given, the task may use all of the job's cores.
    counts = [one.value for one in _settings(settled, typed) if one.option == "cpus-per-task"]
    cores = f"--cpus-per-task={counts[0]}" if counts else "--cpu-bind=none"
    return settled | {"srun_args": [cores, *(settled.get("srun_args") or ())]}


def _keep_one_request(parameters: dict[str, Any], typed: Collection[str], resource: str) -> None:
    settings = list(_settings(parameters, typed))
    requests = [one for one in settings if one.asks_for(resource)]
    # A count of no GPUs asks for nothing, whereas --mem=0 asks for all the memory.
    real = [one for one in requests if resource == "memory" or str(one.value) != "0"]
    is_exclusive = any((one.option, one.value) == ("exclusive", True) for one in settings)
    if resource == "cores" and is_exclusive:
        real = [one for one in real if one.rank > _Rank.PRESET]  # the job has the whole node
    best = [one for one in real if one.rank == max(other.rank for other in real)]
    if len({(one.option, str(one.value)) for one in best}) > 1:
        names = " and ".join(one.name for one in best)
        raise InputError(f"hydra/launcher: {names} each ask for {resource}. Keep one of them.")
    for one in requests:
        if one not in best[-1:]:
            _withdraw(parameters, one, resource)


def _withdraw(parameters: dict[str, Any], setting: _Setting, resource: str) -> None:
    holder = parameters[_MORE] if setting.place[0] == _MORE else parameters
    key = setting.place[-1]
    if key == "setup" or key not in holder:
        return
    entries = str(holder[key]).split(",") if setting.option in _LISTS else []
    if others := [entry for entry in entries if not _is_entry_for(resource, entry)]:
        holder[key] = ",".join(others)
    else:
        del holder[key]


def _is_entry_for(resource: str, entry: str) -> bool:
    return resource in _ENTRIES and bool(re.fullmatch(_ENTRIES[resource], entry.strip()))


def _settings(parameters: Mapping[str, Any], typed: Collection[str]) -> Iterator[_Setting]:
    """All that reaches sbatch: the launcher's keys, #SBATCH lines in `setup`, and variables."""
    given: dict[tuple[str, ...], Any] = {(key,): value for key, value in parameters.items()}
    given |= {(_MORE, key): value for key, value in (parameters.get(_MORE) or {}).items()}
    for place, value in given.items():
        if value is not None:
            rank = _Rank.PRESET if place[0] in _PRESET_KEYS else _Rank.FILE
            is_typed = place[0] in typed or ".".join(place) in typed
            yield _Setting(_option(place[-1]), value, _Rank.FIRM if is_typed else rank, place)
    for line in parameters.get("setup") or ():
        if line.startswith("#SBATCH"):
            for flag, value in re.findall(r"\s--?([cG]\b|[\w-]+)[= ]?([^\s-]\S*)?", line):
                yield _Setting(_option(flag), value.strip("'\"") or True, _Rank.FIRM, ("setup",))
    for name, value in os.environ.items():
        if value and name.startswith(("SBATCH_G", "SBATCH_CPUS_PER_GPU", "SBATCH_MEM_PER")):
            option = _option(name.removeprefix("SBATCH_").lower())
            yield _Setting(option, value, _Rank.FIRM, (name,))


def _option(key: str) -> str:
    name = key.replace("_", "-")
    return _ALIASES.get(name, name)
