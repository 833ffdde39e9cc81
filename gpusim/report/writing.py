"""Writes the report of a run, a sweep or a study."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from gpusim.base.arguments import require
from gpusim.base.destination import output_path
from gpusim.base.errors import InputError
from gpusim.base.inputs import note_input, note_result, noting_inputs
from gpusim.report.files import check_free, store
from gpusim.results.layout import SWEEP_FILE
from gpusim.results.reader import Results, check_format, checked_path, load
from gpusim.results.source import Source, not_a_result

FORMATS = ("png", "svg")
# Each has NAME.h5 in its folder, and `add_NAME` in pages/NAME.py.
_STUDIES = {"calibration": "Calibration", "sensitivity": "Sensitivity study", "sweep": "Sweep"}


@noting_inputs()
def write_report(
    results: str | os.PathLike[str] | Results,
    output: str | os.PathLike[str] | None = None,
    *,
    format: str = "png",
    title: str | None = None,
    observations: Any = None,
    case: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write one self-contained HTML file, and return its path. Bad input raises InputError.

    Args:
        results: A run's results, or the file or folder of a run, a sweep or a study.
        output: The HTML file; by default NAME_report.html beside NAME.h5. The figures also go
            into a folder beside it, whose name ends in _figures.
        format: Of the figures: `png` or `svg`.
        title: The report's heading.
        observations: For a run: a CSV file or a list of rows, as `calibrate` takes them.
        case: Which case of the observations to show, if they hold several.
        overwrite: Also replace an edited report, or other files that gpusim wrote.
    """
    require("format", format, str(format).lower() in FORMATS, "png or svg")
    require("title", title, title is None or isinstance(title, str), "text")
    require("case", case, case is None or isinstance(case, str), "a name")
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    if case is not None and observations is None:
        raise InputError("case: there is nothing to choose from. Add observations=FILE.csv.")
    found = results if isinstance(results, Results) else _open(results)
    source = found.path if isinstance(found, Results) else found[1]
    note_result(source)
    if source and source.name == SWEEP_FILE:
        for point in source.parent.glob("*/results.h5"):
            note_input(point)
    report = _destination(source, output)
    check_free(report, overwrite=overwrite)

    from gpusim.report.figures.style import styled
    from gpusim.report.pages.page import Page

    with styled():
        if isinstance(found, Results):
            from gpusim.report.observed import gather_observed
            from gpusim.report.pages.run import add_run

            title = title or f"Evacuation report: {found.config['scenario']['name']}"
            page = Page(title, figure_kind=format.lower())
            add_run(page, found, gather_observed(found, observations, case))
        elif observations is not None:
            raise InputError("observations: only a run takes them. Give one run's result file.")
        else:
            kind, path = found
            page = Page(
                title or f"{_STUDIES[kind]}: {path.parent.name}", figure_kind=format.lower()
            )
            getattr(import_module(f"gpusim.report.pages.{kind}"), f"add_{kind}")(page, path)
    store(report, page.html(), page.pictures, overwrite=overwrite)
    return report


def _open(given: str | os.PathLike[str]) -> Results | tuple[str, Path]:
    """A run, or a study's kind and file."""
    path = checked_path(given)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises)
        path = _file_in(Path(os.path.realpath(path)))
    with Source(path).open() as file:
        check_format(file, path)
        kind = file.attrs.get("kind")
    if kind is not None and str(kind) not in _STUDIES:
        raise not_a_result(path)
    return load(path) if kind is None else (kind, path)


def _file_in(folder: Path) -> Path:
    names = sorted(path.name for path in folder.glob("[!.]*.h5"))
    usual = [name for stem in (*_STUDIES, "results") if (name := f"{stem}.h5") in names]
    if usual or len(names) == 1:
        return folder / (usual or names)[0]
    if names:
        listed = ", ".join(names[:10]) + ", ..." * (len(names) > 10)
        raise InputError(f"{folder} holds several result files. Give one of them: {listed}.")
    raise InputError(
        f"{folder} holds no result file. Give the .h5 file or the folder that a run, a sweep or "
        "a study wrote; if it was interrupted, repeat its command first."
    )


def _destination(source: Path | None, output: str | os.PathLike[str] | None) -> Path:
    if output is None:
        if source is None:
            raise InputError("output: these results have no file to stand beside. Name the report.")
        return source.with_name(f"{source.stem}_report.html")
    if not str(output).lower().endswith((".html", ".htm")):
        raise InputError(f"output: '{output}' must end in .html, as in output=report.html.")
    return output_path(output)
