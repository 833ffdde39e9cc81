"""A report's files. Each carries a digest, so that only an untouched one is replaced unasked."""

import hashlib
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gpusim.base.destination import check_writable, output_path, staged, writing
from gpusim.base.errors import InputError

_PNG_END = 12  # the bytes of the chunk that closes a PNG file
_LARGEST = 2**28


def figure_folder(report: Path) -> Path:
    return report.with_name(f"{report.stem}_figures")


def check_free(path: Path, *, overwrite: bool) -> None:
    if output_path(path).exists() and not overwrite and not _is_ours(path):
        raise InputError(
            f"output: {path} exists, and is not as `gpusim report` left it. "
            "Choose another output, or set overwrite=true."
        )
    check_writable(path)


def store(report: Path, html: bytes, pictures: Mapping[str, bytes], *, overwrite: bool) -> None:
    """Nothing is written unless all may be. An earlier report's other figures are removed."""
    folder = figure_folder(report)
    files = {folder / name: picture for name, picture in pictures.items()} | {report: html}
    for path in files:
        check_free(path, overwrite=overwrite)
    for path, content in files.items():
        with staged(path, overwrite=True) as partial, writing(path):
            partial.write_bytes(_sealed(path, content))
    with suppress(OSError):
        for path in folder.iterdir():
            if path not in files and _is_ours(path):
                path.unlink()


def _sealed(path: Path, content: bytes) -> bytes:
    digest = hashlib.sha256(path.name.encode(errors="replace") + content).hexdigest()[:32]
    seal = f"gpusim report {digest}".encode()
    if path.suffix != ".png":
        return content + b"<!-- " + seal + b" -->\n"
    text = b"tEXtComment\0" + seal
    chunk = (len(text) - 4).to_bytes(4) + text + zlib.crc32(text).to_bytes(4)
    return content[:-_PNG_END] + chunk + content[-_PNG_END:]


def _is_ours(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size < _LARGEST:
            found = path.read_bytes()
            end = found[-_PNG_END:] if path.suffix == ".png" else b""
            return found == _sealed(path, found[: -len(_sealed(path, end))] + end)
    return False
