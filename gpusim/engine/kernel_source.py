"""A model's kernel as one text, which both compilers take and both caches are keyed on."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from gpusim.base.errors import InputError
from gpusim.base.paths import KERNELS
from gpusim.rules.core.world import Layout

_INCLUDE = re.compile(r'#include "([^"]+)"')


def world_fields(layout: Layout) -> dict[str, str]:
    """The C++ type of each field, in the order of their bindings."""

    def element(dtype: np.dtype) -> str:
        return f"{dtype.kind}{8 * dtype.itemsize}"

    return {
        **dict.fromkeys(layout.numbers, "i32"),
        **{name: f"const {element(table.dtype)}*" for name, table in layout.tables.items()},
        **{name: f"{element(buffer.dtype)}*" for name, buffer in layout.buffers.items()},
    }


def kernel_source(model: str, layout: Layout) -> str:
    fields = " ".join(f"X({kind}, {name})" for name, kind in world_fields(layout).items())
    return f"#define WORLD_FIELDS(X) {fields}\n" + with_includes(f"{model}.cu")


@cache
def with_includes(name: str) -> str:
    """Headers are pasted in, since CuPy's cache would not notice a change to an included file."""
    return _pasted(KERNELS / name, set())


def _pasted(path: Path, seen: set[Path]) -> str:
    if path in seen:
        return ""
    seen.add(path)
    lines = [f'#line 1 "{_name_of(path)}"']
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
        if include := _INCLUDE.match(line):
            lines += [
                *(_pasted(header, seen) for header in _headers(include[1])),
                f'#line {number + 1} "{_name_of(path)}"',
            ]
        else:
            lines.append("" if line == "#pragma once" else line)
    return "\n".join(lines) + "\n"


def _name_of(path: Path) -> str:
    return path.relative_to(KERNELS).as_posix()


def _headers(name: str) -> list[Path]:
    """A model written for the first release names its headers without their folders."""
    if (KERNELS / name).exists():
        return [KERNELS / name]
    found = sorted(KERNELS.glob(f"*/{name}"), key=lambda path: path.parent.name != "released")
    if not found:
        raise InputError(f"{KERNELS} has no header {name}. Check the model's #include lines.")
    return [found[0], KERNELS / "released" / "names.cuh"]
