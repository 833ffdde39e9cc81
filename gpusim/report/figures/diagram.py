"""The fundamental diagram: a sweep's speed and flow against the density that was measured."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from gpusim.base.errors import InputError
from gpusim.report.figures.sweep import Floats, Shown, against
from gpusim.studies.sweep import Sweep
from gpusim.studies.validation.diagrams import weidmann


def fundamental_diagram(
    sweep: Sweep, area: str, speeds: tuple[str, Floats] | None
) -> Iterator[tuple[str, Figure]]:
    """`area` is by default the first in the table. `speeds` are somebody else's, for each point."""
    areas = (name.partition("/")[2] for name in sweep.measures if name.startswith("density/"))
    area = area or next(areas, "NAME")
    density, speed, flow = names = f"density/{area}", f"speed/{area}", f"specific_flow/{area}"
    if not all(name in sweep.measures and np.isfinite(sweep[name]).any() for name in names):
        raise InputError(f"it needs values of {', '.join(names)} in `columns`.")
    fine = np.linspace(0.02, 5.4, 200)  # Weidmann's crowd stands still at 5.4 /m²
    curve = np.array([weidmann(one) for one in fine])
    for label, name, power in ("Speed", speed, 0), ("Flow", flow, 1):
        figure = against(
            sweep,
            density,
            Shown.of(name),
            reference=speeds and (speeds[0], speeds[1] * sweep[density] ** power),
            curve=("Weidmann's curve", fine, curve * fine**power),
        )
        figure.axes[0].set(xlim=(0, None), ylim=(0, None))
        yield label, figure
