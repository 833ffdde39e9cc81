"""What the tests of a sweep's folder share."""

import csv
from pathlib import Path

import gpusim


def snapshot(*folders):
    files = (file for folder in folders for file in Path(folder).rglob("*") if file.is_file())
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in files}


def is_untouched(before):
    return before == {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in before}


def figures(folder):
    """The table's rows, with each point's exit times in place of the name of its file."""
    rows = list(csv.DictReader(Path(folder, "sweep.csv").read_text().splitlines()))
    assert [row["file"] for row in rows] == gpusim.load_sweep(folder)["file"].tolist()
    return [
        row | {"file": gpusim.load(Path(folder, row["file"])).exit_time.tobytes()} for row in rows
    ]


def watch_runs(monkeypatch, trouble=lambda keys: None):
    """The keys of each run from here on. `trouble` sees them first, and may change them."""
    run, calls = gpusim.run, []

    def watched(*arguments, **keys):
        calls.append(keys)
        trouble(keys)
        return run(*arguments, **keys)

    monkeypatch.setattr(gpusim, "run", watched)
    return calls


def interrupt_at(mu):
    """Ctrl-C after the first replica of that point."""

    def progress(done, total):
        if done:
            raise KeyboardInterrupt

    def trouble(keys):
        if keys["model"]["mu"] == mu:
            keys.update(progress=progress, batch_size=1)

    return trouble
