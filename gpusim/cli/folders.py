"""The folder of a run or a sweep."""

import tempfile
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Self

from gpusim.base.destination import remove_file
from gpusim.base.errors import InputError

_RECORDS = "multirun.yaml", "job.json", ".sweep.json"


class RunFolder:
    """Made on entry. Removed on exit if it was new, and holds only the command's records."""

    def __init__(self, path: Path, *, key: str) -> None:
        self._path, self._key = path, key
        self._made: list[Path] = []

    def keep(self) -> None:
        self._made = []

    def __enter__(self) -> Self:
        try:
            chain = [self._path, *self._path.parents]
            self._made = list(takewhile(lambda folder: not folder.exists(), chain))
            self._path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._path).close()
        except OSError as error:
            self.__exit__()
            raise InputError(
                f"Cannot write to the folder '{self._path}': {error.strerror}. "
                f"Name another with {self._key}=FOLDER."
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        if not self._made:
            return
        with suppress(OSError):
            contents = sorted(self._path.rglob("*"), reverse=True)
            files = [path for path in contents if not path.is_dir()]
            if all(file.parent.name == ".hydra" or file.name in _RECORDS for file in files):
                for file in files:
                    remove_file(file)
                for folder in [*filter(Path.is_dir, contents), *filter(Path.is_dir, self._made)]:
                    folder.rmdir()
