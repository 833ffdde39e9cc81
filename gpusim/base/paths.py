"""Where the shipped configs and kernels are, and where built things are cached."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds both folders inside the package; a checkout holds them beside it.
_DATA = _PACKAGE if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent
CONFIGS = _DATA / "configs"
KERNELS = _DATA / "kernels"


def cache_folder() -> Path:
    """The user's cache, which `GPUSIM_CACHE` moves. It may not exist or be writable."""
    return Path(os.environ.get("GPUSIM_CACHE") or user_cache_path("gpusim"))
