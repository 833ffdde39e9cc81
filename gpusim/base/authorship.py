"""Tells from a file's content whether gpusim wrote it, and as what.

Pages and pictures carry a seal. Tables and trajectories carry nothing that other programs would
trip over, so they are known by their form. A new kind of file needs an entry here, or gpusim will
refuse to replace it. An entry stays for as long as files of its form may be on users' disks.
"""

import base64
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpusim.base.seals import read_seal

_HEAD_BYTES = 2**16
_LARGEST_PAGE = 2**30
_MARKUP = ".html", ".htm", ".svg"


class Written(NamedTuple):
    """`kind` is one of run, sweep, calibration, sensitivity, table, trajectories, report, check,
    validation, replay, config, journal and record."""

    kind: str
    untouched: bool = False  # True only if the file itself shows that nobody has edited it


# Columns that follow each other in the header of a CSV table. A sweep's keys may stand before them.
_COLUMNS = (
    "quantity,finished,unfinished,absent,mean",
    "measure,units,known,mean,sd",
    "people_out,finished,unfinished,absent,mean",
    "exit,share,unfinished",
    "door,kind,floor,width,x,y",
    "door,time,mean,mean_low,mean_high",
    "replica,still_inside,trapped",
    "replica,door,count,flow",
    "replica,person,group,exit,exit_time",
    "area,size,density_known,density_mean",
    "replica,area,density,speed,specific_flow",
    "status,replicas,finished,unfinished,trapped",
    "status,finished,unfinished,trapped",  # of a sweep over `replicas`
    "case,quantity,label,time,units,fitted,observed",
    "name,best,low,high,verdict,partners",
    "parameter,low,high,first_order,first_order_low",
    "result,unfinished,unknown",
)
# How each kind of file begins.
_BEGINNINGS = (
    ("journal", rb"gpusim journal\n|gpusim [journal]*\Z"),
    (
        "journal",
        rb'\{"op_code":[^\n]*("study_name": ?"calibration"[^\n]*\n[^\n]*("problem":|\Z)|\Z)',
    ),
    ("journal", rb'[0-9a-f]{8} \{"(gpusim_version|parameters)"'),
    ("config", rb"# Written by `gpusim calibrate`"),
    (
        "config",
        rb"# @package _global_\s+scenario: .*[/\\]fitted\w*\.yaml.*\nmax_time: .*\ncolumns:",
    ),
    (
        "trajectories",
        rb"# framerate: [\d.]+\n# id frame x/m y/m z/m\n\d+ \d+( -?\d+\.\d{6}){2} 0\n",
    ),
    ("trajectories", rb"SQLite format 3\0.*id INTEGER NOT NULL,\n    pos_x REAL NOT NULL, pos_y"),
    ("replay", rb'<!DOCTYPE html>.{,99}<meta name="generator" content="gpusim replay '),
    ("replay", rb"GIF89a.{,2000}gpusim replay [0-9a-f]{16}"),
    ("record", rb'\{"version": \d+, "points": \{'),
    ("record", rb'\{"state": "(waiting|started|done|bad|failed)", "error": '),
    ("record", rb"scenario: .*\nstore_people: .*\ncriticality: .*\nscenario_changes:"),
    ("record", rb"hydra:\r?\n.*\n( +name: gpusim\s| +hydra/output: unique\s|scenario_changes:)"),
)
# The first release sealed only reports, and their seal is lost if the page is cut short.
_PAGE = re.compile(
    rb'<!DOCTYPE html>.{,200}<link rel="icon" href="data:,">\s+<title>(Check of |Verif)?[^<]*'
    rb"</title>\s+<style>\s+body \{ font: 15px/1.5 system-ui, sans-serif; color: #1f2933;",
    re.DOTALL,
)
_PAGE_KINDS = {b"Check of ": "check", b"Verif": "validation", None: "report"}
# What the start of an HDF5 file holds, beside the first dataset's `units`.
_HDF5_STARTS = {
    "run": rb"^.{116}format_version\0",
    "sweep": rb"column_names.*swept_keys",
    "calibration": rb"parameters.*observations.*curves",
    "sensitivity": rb"^.{116}kind\0",
}


def recognise(path: Path) -> Written | None:
    """None for a file that gpusim did not write, or that is empty, missing or unreadable."""
    with suppress(OSError):
        if not path.is_file():
            return None
        head = _head(path)
        if head.startswith(b"\x89HDF\r\n\x1a\n"):
            return _hdf5(path, head)
        kind = next((kind for kind, start in _BEGINNINGS if re.match(start, head, re.DOTALL)), None)
        if head.startswith((b"\x89PNG", b"GIF8")) or path.suffix.lower() in _MARKUP:
            return _page_or_picture(path, kind)
        if kind == "config" and not re.fullmatch(r"fitted\w*\.yaml", path.name):
            return None  # a copy, from which the user has made a scenario of their own
        kind = kind or _table(head) or _companion(path, head)
        return Written(kind) if kind else None
    return None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _table(head: bytes) -> str | None:
    """A spreadsheet that saves a table again may add a byte-order mark, quotes or semicolons."""
    line = head.decode("utf-8-sig", "replace").partition("\n")[0].strip()
    header = re.sub(r"[;\t]", ",", line.replace('"', ""))
    return "table" if any(f",{columns}," in f",{header}," for columns in _COLUMNS) else None


def _companion(path: Path, head: bytes) -> str | None:
    """Files that look like anybody's are known by their name, or by the file beside them."""
    if path.name == ".sweep.json" and re.search(rb'"points"\s*:\s*\{', head):
        return "record"  # which an editor or a formatter has laid out anew
    if path.suffix == ".wkt" and re.fullmatch(rb"POLYGON \(\([-+\de., ()]*\s*", head):
        if re.match(r"replica_\d+_", path.name):
            return "trajectories"
        kind, partners = "trajectories", [path.with_suffix(".txt")]
    elif path.name == "overrides.yaml" and head.startswith((b"- ", b"[]")):
        kind, partners = "record", [path.with_name("config.yaml"), path.with_name("hydra.yaml")]
    else:
        return None
    return kind if Written(kind) in map(recognise, partners) else None


def _page_or_picture(path: Path, kind: str | None) -> Written | None:
    if path.stat().st_size > _LARGEST_PAGE:
        return None
    content = path.read_bytes()
    if seal := read_seal(path.name, content):
        return Written(*seal)
    if page := _PAGE.match(content):
        kind = _PAGE_KINDS[page[1]]
    if kind:  # the first release did not seal these, so a whole one has the benefit of the doubt
        is_whole = content.endswith((b"</html>\n", b"\0;"))
        return Written(kind, is_whole and kind in ("check", "replay"))
    return _unsealed_picture(path, content)


def _unsealed_picture(path: Path, content: bytes) -> Written | None:
    """A picture of the first release's `check`. It is untouched if its page holds a copy."""
    at_150_dpi = b"pHYs" + (5906).to_bytes(4) * 2
    numbers = list(re.finditer(r"_\d\d+(?=_[a-z0-9_]*\.png$)", path.name))
    if not (numbers and b"Software\0Matplotlib" in content[:200] and at_150_dpi in content[:200]):
        return None
    pages = (path.with_name(f"{path.name[: number.start()]}.html") for number in numbers)
    copy = base64.b64encode(content) + b'"'
    return Written("check", any(page.is_file() and copy in page.read_bytes() for page in pages))


def _hdf5(path: Path, head: bytes) -> Written | None:
    import h5py

    try:
        with path.open("rb") as stream, h5py.File(stream) as file:
            if "gpusim_version" in file.attrs and "format_version" in file.attrs:
                return Written(str(file.attrs.get("kind", "run")))
            # The archive's own recordings have further attributes and columns.
            if list(file.attrs) == ["wkt_geometry"] and list(file) == ["trajectory"]:
                table = file["trajectory"]
                form = table.dtype.names, table.chunks, list(table.attrs)
                if form == (("id", "frame", "x", "y"), (2**13,), ["fps"]):
                    return Written("trajectories")
            return None
    except (OSError, KeyError, RuntimeError, ValueError, OverflowError, AttributeError):
        start = head[:512] if b"units\0" in head[:512] else b""
        kinds = (kind for kind, mark in _HDF5_STARTS.items() if re.search(mark, start, re.DOTALL))
        return next(map(Written, kinds), None)
