"""Hydra's records of a run's command, under the rule for replacing files."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.core.utils import JobReturn
from omegaconf import OmegaConf, read_write

from gpusim.base.authorship import recognise
from gpusim.base.destination import check_output, remove_file, replace_files
from gpusim.base.errors import InputError

_NAMES = "config.yaml", "hydra.yaml", "overrides.yaml"


def earlier_records(folder: Path) -> bool:
    """Whether there are any. Raises InputError if other files have their names."""
    for name in _NAMES:
        try:
            check_output(folder / name, overwrite=True)
        except InputError as error:
            problem = (
                str(error).removeprefix("output: ").replace("another output", "another folder")
            )
            raise InputError(f"hydra.run.dir: {problem}") from error
    return any(os.path.lexists(folder / name) for name in _NAMES)


def renew_records(folder: Path, job: JobReturn, subdir: str) -> None:
    """Writes what Hydra would have written with `hydra.output_subdir` set to `subdir`."""
    own: Any = job.hydra_cfg
    with read_write(own.hydra):
        own.hydra.output_subdir = subdir
        own.hydra.overrides.hydra.remove("hydra.output_subdir=null")
    records = zip(_NAMES, (job.cfg, own, job.overrides), strict=True)
    files = {folder / name: OmegaConf.to_yaml(record).encode() for name, record in records}
    try:
        replace_files(files, overwrite=False, expendable=_is_a_record)
    except InputError as error:  # the results are safe, so the run has still succeeded
        logging.getLogger(__name__).warning("Hydra's records are not renewed: %s", error)


def remove_records(folder: Path) -> None:
    """Those of a refused command, which would misdescribe the results beside them."""
    for name in reversed(_NAMES):  # overrides.yaml is known as ours only beside the others
        remove_file(folder / name)
    if folder.name == ".hydra":
        with suppress(OSError):
            folder.rmdir()


def _is_a_record(path: Path) -> bool:
    written = recognise(path)
    return written is None or written.kind == "record"  # None here means an empty file
