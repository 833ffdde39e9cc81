"""Plan files. A format is a module with a reader, and a line in `READERS`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from gpusim.base.errors import InputError
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans.array import read_array_plan
from gpusim.scenario.plans.dxf import read_dxf_plan
from gpusim.scenario.plans.image import read_image_plan
from gpusim.scenario.plans.jupedsim import read_jupedsim_plan
from gpusim.scenario.plans.plan import Plan
from gpusim.scenario.plans.text import read_text_plan
from gpusim.scenario.plans.wkt import read_wkt_plan

_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
READERS: dict[str, Callable[[Path, Entry], Plan]] = {
    ".dxf": read_dxf_plan,
    ".wkt": read_wkt_plan,
    ".txt": read_text_plan,
    ".npy": read_array_plan,
    ".zip": read_jupedsim_plan,
    **dict.fromkeys(_IMAGES, read_image_plan),
}
UNREAD = {
    ".dwg": "DWG cannot be read. Save the drawing as DXF in your CAD program.",
    ".pdf": "PDF cannot be read. Export the plan as DXF, or as a PNG image.",
    ".svg": "SVG cannot be read. Export the plan as DXF, or as a PNG image.",
    ".npz": "holds several arrays. Save the plan alone, with numpy.save.",
}


def plan_options(plan: Entry) -> Entry:
    """A floor's `plan` in its long form, `{file: ...}`."""
    return plan if isinstance(plan.value, Mapping) else replace(plan, value={"file": plan.value})


def read_plan(path: Path, options: Entry | None = None) -> Plan:
    suffix = path.suffix.lower()
    if (reader := READERS.get(suffix)) is None:
        unknown = f"unknown plan format. Give one of: {', '.join(READERS)}."
        raise InputError(f"{path}: {UNREAD.get(suffix, unknown)}")
    return reader(path, options or Entry({}, str(path)))
