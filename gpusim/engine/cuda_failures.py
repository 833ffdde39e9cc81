"""Turns what CuPy raises into a reason and a remedy.

CuPy has many kinds of exception, and they differ between its versions. The text tells more than
the type: a lack of memory, for one, may come from CuPy's pool, from the runtime or from the driver.
"""

import re

from gpusim.engine.backend import Unavailable, gist

INSTALL = (
    'In the gpusim folder, run: pip install ".[cuda12]" '
    '(or ".[cuda13]", but not for a V100 or older), or use backend=cpu.'
)
CHECK_DRIVER = (
    "Check the driver with nvidia-smi (the cuda12 extra needs version 525, and cuda13 needs 580), "
    "or use backend=cpu."
)
CHECK_GPU = "Check with nvidia-smi that the GPU is sound and free, or use backend=cpu."
FREE_MEMORY = (
    "Use a smaller plan, end other programs on the GPU (nvidia-smi lists them), or use backend=cpu."
)
REPORT = "Use backend=cpu, and report this with the output of `gpusim doctor`."
USE_CUDA_12 = (
    "CUDA 13 has dropped the V100 and older GPUs, so they need the cuda12 extra. In the gpusim "
    'folder, run: pip uninstall cupy-cuda13x; pip install ".[cuda12]". Or use backend=cpu.'
)
MOVE_CACHE = "Set CUPY_CACHE_DIR to a folder that can be written, or use backend=cpu."

# The first pattern that is found in an error's text gives the remedy.
_REMEDIES = {
    r"gpu-architecture|no kernel image": USE_CUDA_12,
    r"libnvrtc|nvrtc\S*\.dll|CUDA headers|open source file": INSTALL,
    r"InsufficientDriver|DriverMismatch|NoDevice|_PTX|INVALID_IMAGE": CHECK_DRIVER,
    r"Illegal_?(Address|Instruction)|Misaligned|Out_?Of_?Resources": REPORT,  # the kernel's fault
    r"cudaError|CUDA_ERROR": CHECK_GPU,
    r"Permission denied|Read-only file system|No space left|quota exceeded": MOVE_CACHE,
}


def lacks_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or "out of memory" in str(error).lower()


def explained(error: BaseException, what_failed: str, usual_remedy: str) -> Unavailable:
    if lacks_memory(error):
        return Unavailable("cuda", f"the GPU is out of memory ({gist(error)})", FREE_MEMORY)
    known = (remedy for sign, remedy in _REMEDIES.items() if re.search(sign, str(error), re.I))
    return Unavailable("cuda", f"{what_failed} ({gist(error)})", next(known, usual_remedy))
