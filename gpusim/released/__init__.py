"""Keeps the Python names of earlier releases working, wherever the code has gone since.

`MOVED` in modules.py gives today's name for each module that has moved. Each other file here has a
table `RENAMED`. Under today's name of a module, it lists the names that the module has lost, each
with `module:name` of what stands for it. Nothing in gpusim itself uses a name from these tables.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from gpusim.released import cli, outputs, results, rules, simulation
from gpusim.released.modules import MOVED

RENAMED = cli.RENAMED | outputs.RENAMED | results.RENAMED | rules.RENAMED | simulation.RENAMED


class _Importer:
    """Python asks this first about every import, and it answers for the modules in the tables."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any = self
        if name in MOVED:
            return ModuleSpec(name, loader)
        if name in RENAMED and (spec := PathFinder.find_spec(name, path)):
            vars(spec.loader)["create_module"] = _module_with_old_names
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Both names are one module, so that a class is the same class under either."""
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def _module_with_old_names(spec: ModuleSpec) -> ModuleType:
    module = ModuleType(spec.name)
    vars(module)["__getattr__"] = partial(_find_renamed, spec.name)
    return module


def _find_renamed(module: str, name: str) -> Any:
    if name not in RENAMED[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, present_name = RENAMED[module][name].partition(":")
    return getattr(import_module(home), present_name)


def install() -> None:
    sys.meta_path.insert(0, _Importer())
