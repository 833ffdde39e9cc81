"""Users' text files, however they were saved, as clean text."""

import codecs
import warnings
from contextlib import suppress
from pathlib import Path

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.base.inputs import note_input

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)


def read_text(path: Path, *, max_bytes: int) -> str:
    """The file's text, with no byte-order mark and with `\\n` ending its lines."""
    return decode_text(read_bytes(path, max_bytes=max_bytes), path)


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_find_instead(path)}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Name a readable file.") from None
    note_input(path)
    if len(data) > max_bytes:
        raise InputError(f"{path}: is past the limit of {max_bytes:,} bytes for such a file.")
    return data


def decode_text(data: bytes, path: Path | str, *, code_page: str | None = None) -> str:
    """As `read_text`. `code_page` is the one that the file declares, should it not be UTF-8."""
    text = _decode(data, path, code_page).lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _find_instead(path: Path) -> str:
    with suppress(OSError):
        alike = [one.name for one in path.parent.iterdir() if one.suffix.lower() == path.suffix]
        if alike:
            return suggest(path.name, sorted(alike))
    return "Check the path."


def _decode(data: bytes, path: Path | str, code_page: str | None) -> str:
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(encoding or "utf-8")):
            return text
    if encoding is None and 0 not in data:
        if code_page:
            return data.decode(code_page, errors="replace")
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            # Nothing in a file says which code page it is in, so the guess is not a silent one.
            warnings.warn(
                f"{path}: is not UTF-8, and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8.",
                InputWarning,
                stacklevel=4,
            )
            return text
    raise InputError(f"{path}: is not text in a known encoding. Save it as plain text in UTF-8.")
