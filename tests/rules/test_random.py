"""Philox4x32-10 against the known answers that Random123 publishes."""

import ctypes
import hashlib

import numpy as np
import pytest

from gpusim.engine.backend import Unavailable
from gpusim.engine.compiler import find_compiler
from gpusim.engine.kernel_source import kernel_source, with_includes
from gpusim.rules.core.random import philox
from tests.support import block, room, simulation_of

known_answers = pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [
        ((0,) * 4, (0,) * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ((2**32 - 1,) * 4, (2**32 - 1,) * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
# One header builds much faster than a whole model.
PROBE = f"""
{with_includes("core/random.cuh")}
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif
extern "C" EXPORT void encrypt(Block* x, const u32* k) {{ *x = philox(*x, k[0], k[1]); }}
"""


@known_answers
def test_numpy_philox(counter, key, answer):
    words = philox(tuple(np.array([word]) for word in counter), *key)
    assert np.concatenate(words).tolist() == answer


@known_answers
def test_kernel_philox(counter, key, answer):
    try:
        compiler = find_compiler()
    except Unavailable as error:
        pytest.skip(str(error))
    scenario = room(3, 3, exits={"door": block(0, 0)}, groups={"all": {"count": 1}})
    source = kernel_source("fast", simulation_of(scenario).layout)
    # The model's text is left out of the build, but a change to it still renews the cached library.
    fields, digest = source.splitlines()[0], hashlib.sha256(source.encode()).hexdigest()
    library = compiler.library(f"{fields}\n// {digest}{PROBE}")
    words = (ctypes.c_uint32 * 4)(*counter)
    library.encrypt(words, (ctypes.c_uint32 * 2)(*key))
    assert list(words) == answer
