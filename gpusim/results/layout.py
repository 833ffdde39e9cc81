"""The names that the writer and the reader of a result file share."""

import re
from typing import NamedTuple

from numpy.typing import ArrayLike

FORMAT_VERSION = 1  # raised only when an older gpusim would misread the file
SWEEP_FILE, SWEEP_CSV = "sweep.h5", "sweep.csv"
JOURNAL_SUFFIX = ".journal"
# JSON that lists, for each dataset that has any, the ranges of rows whose values were never stored.
UNKNOWN_ROWS = "tally/unknown_rows"


class Dataset(NamedTuple):
    path: str
    values: ArrayLike
    units: str  # "1" for counts, shares and indices; "" for text


def escape(name: str) -> str:
    """A name as one part of a path. `urllib.parse.unquote` gives it back."""
    return re.sub(r"[%/]|\A\.(?=\.?\Z)", lambda found: f"%{ord(found[0]):02X}", name)
