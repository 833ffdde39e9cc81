"""Pages and their pictures on disk. Each is sealed, so that an edited one is not lost."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gpusim.base.destination import check_output, output_path, remove_file, replace_files, untouched
from gpusim.base.seals import sealed


def figure_folder(report: Path) -> Path:
    return report.with_name(f"{report.stem}_figures")


def check_free(path: Path, *, overwrite: bool, kind: str = "report") -> None:
    check_output(path, overwrite=overwrite, expendable=untouched(kind))


def store_sealed(files: Mapping[Path, bytes], kind: str, *, overwrite: bool) -> None:
    contents = {path: sealed(output_path(path).name, one, kind) for path, one in files.items()}
    replace_files(contents, overwrite=overwrite, expendable=untouched(kind))


def store(report: Path, html: bytes, pictures: Mapping[str, bytes], *, overwrite: bool) -> None:
    """An earlier report's other figures are removed, unless they were edited."""
    folder = figure_folder(report)
    files = {folder / name: picture for name, picture in pictures.items()} | {report: html}
    store_sealed(files, "report", overwrite=overwrite)
    with suppress(OSError):
        written = set(map(output_path, files))
        for path in folder.iterdir():
            if path.resolve() not in written and untouched("report")(path):
                remove_file(path)
