"""What only a whole process shows: its terminal, its signals and its imports."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "gpusim", "scenario=room.yaml", "backend=numpy"]


def test_a_piped_run_is_quiet():
    process = subprocess.run([*COMMAND, "replicas=3"], capture_output=True, check=True)
    assert process.stderr == b""
    assert b"total" in process.stdout and b"\x1b" not in process.stdout


def test_a_terminal_shows_progress_and_ctrl_c_says_how_to_carry_on():
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [*COMMAND, "replicas=1000000", "batch_size=10"]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    process = subprocess.Popen(
        command,
        stdout=theirs,
        stderr=theirs,
        env=environment,
        # A test run in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    screen = b""
    try:
        while not re.search(rb"[1-9]\d*/1000000", screen):
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in screen:
            screen += os.read(ours, 4096)
        assert process.wait(timeout=60) == 130
    finally:
        process.kill()
        os.close(ours)
    assert b"left" in screen and b"Traceback" not in screen
    (journal,) = Path("outputs").rglob("*.journal")
    assert f"{journal.with_suffix('')} carries on".encode() in screen


def test_help_loads_no_heavy_library():
    code = "import sys, gpusim.cli.main as cli; cli.main(['--help']); print(*sys.modules)"
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    modules = set(process.stdout.decode().splitlines()[-1].split())
    assert "hydra" in modules and not modules & {"numba", "h5py", "cupy", "scipy"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("pgrep", ["kill -INT $$; exit 1", "exit 127"], ids=["hit", "broken"])
@pytest.mark.thorough
def test_ctrl_c_ends_the_workers_whatever_becomes_of_joblibs_pgrep(folder, pgrep):
    """A second Ctrl-C goes to the whole group, and so to the pgrep that the first one started."""
    Path("pgrep").write_text(f"#!/bin/sh\n{pgrep}\n")
    Path("pgrep").chmod(0o755)
    words = "-m", "seed=1,2", "replicas=1000000", "batch_size=10", "hydra/launcher=local"
    process = subprocess.Popen(
        [*COMMAND, *words, "output=out"],
        stderr=subprocess.PIPE,
        env=os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while process.poll() is None and not any(Path("out").glob("*/*.journal")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        _, said = process.communicate(timeout=20)  # the pipe stays open while a worker lives
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130 and b"To carry on" in said
    assert b"Traceback" not in said or pgrep == "exit 127"
