"""Writes the HDF5 file of a sweep, a calibration or a sensitivity study."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import gpusim
from gpusim.results.layout import FORMAT_VERSION, Dataset
from gpusim.runs.hdf5 import OutputFile

COMMON_ATTRIBUTES = "kind", "format_version", "gpusim_version"


def write_study(
    path: Path, kind: str, datasets: Iterable[Dataset], attributes: Mapping[str, Any]
) -> None:
    """`open_study` reads it back."""
    common = zip(COMMON_ATTRIBUTES, (kind, FORMAT_VERSION, gpusim.__version__), strict=True)
    with closing(OutputFile(path)) as file, file.guarded():
        for dataset in datasets:
            file.write(dataset)
        file.set_attributes({**dict(common), **attributes})
        file.close()  # here, so that a failure of its last writes is raised
