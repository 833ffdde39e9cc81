"""python -m benchmarks [SUITE ...]: measures, prints a table, and writes JSON and a chart.

python -m benchmarks compare BEFORE.json AFTER.json: tells a change from the spread.

The exit status is 1 if a suite failed or a target is missed, and 2 for bad input.
"""

import argparse
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from rich.console import Console

from benchmarks.figures import Effort, Figure
from benchmarks.processes import BenchmarkFailed
from benchmarks.record import Record
from benchmarks.tables import print_comparison, print_setting, suite_table
from gpusim.base.errors import InputError, suggest
from gpusim.engine.backend import Unavailable

DEFAULT_SUITES = ("peers", "models", "scaling", "threads", "school", "gpu_resources")
SUITES = (*DEFAULT_SUITES, "report", "routes", "studies", "sweep", "baseline")


def _run_suite(suite: str, record: Record) -> None:
    """Whatever goes wrong, the figures so far are kept."""
    figures = record.suites[suite] = []
    try:
        for figure in import_module(f"benchmarks.{suite}").measure(record.effort):
            figures.append(figure)
    except Unavailable as error:
        figures.append(Figure(f"{suite} on {error.backend}", "", [], note=error.reason))
    except BenchmarkFailed as error:
        record.failures[suite] = str(error)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and str(error.name).split(".")[0] == "cuda":
            figures.append(Figure(suite, "", [], note="it needs the nvrtc extra"))
        else:
            record.failures[suite] = traceback.format_exc()


def _measure(suites: list[str], effort: Effort, output: Path, console: Console) -> int:
    for suite in suites:
        if suite not in SUITES:
            raise InputError(f"there is no suite '{suite}'. {suggest(suite, SUITES)}")
    if output.suffix.lower() != ".json":
        raise InputError(f"--output: {output} must end in .json.")
    picture, record = output.with_suffix(".png"), Record.begin(effort)
    try:
        for path in (output, picture):
            if path.exists():
                raise InputError(f"{path} exists. Remove it, or give another --output.")
        output.parent.mkdir(parents=True, exist_ok=True)
        record.write(output)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}. Give another --output.") from error

    print_setting(record, console)
    for suite in suites:
        started = time.perf_counter()
        try:
            _run_suite(suite, record)
        finally:  # also at Ctrl-C
            record.write(output)
        title = f"{suite}, measured in {time.perf_counter() - started:.0f} s"
        console.print(suite_table(title, record.suites[suite], judged=not effort.tiny))
        if suite in record.failures:
            console.print(f"{suite} FAILED: {record.failures[suite]}")

    from benchmarks.chart import chart

    console.print(f"Figures: {output}", soft_wrap=True)
    if png := chart(record):
        picture.write_bytes(png)
        console.print(f"Chart: {picture}", soft_wrap=True)
    figures = [one for suite in record.suites.values() for one in suite]
    missed = 0 if effort.tiny else sum(one.misses_target for one in figures)
    console.print(f"Targets missed: {missed}. Suites failed: {len(record.failures)}.")
    return int(bool(missed or record.failures))


def _clone(folder: Path) -> str:
    """Without this check, a wrong folder would time the installed gpusim instead."""
    if not all((folder / name / "__init__.py").is_file() for name in ("gpusim", "benchmarks")):
        raise InputError(f"--baseline: {folder} is no clone of gpusim. Make one with git clone.")
    return str(folder.resolve())


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    named = f"all, or any of {', '.join(SUITES)}; by default the first {len(DEFAULT_SUITES)}"
    parser.add_argument("words", nargs="*", metavar="SUITE", help=named)
    parser.add_argument("--tiny", action="store_true", help="only show that the benchmarks work")
    parser.add_argument("--repeats", type=int, default=3, help="of each short measurement (3)")
    parser.add_argument("--output", type=Path, help="the .json file; the chart goes beside it")
    parser.add_argument("--baseline", type=Path, help="another clone, for the suite of that name")
    options = parser.parse_intermixed_args(arguments)
    console = Console(markup=False, emoji=False, highlight=False)
    try:
        if options.words[:1] == ["compare"]:
            if len(options.words) != 3:
                raise InputError("compare takes two files: BEFORE.json AFTER.json.")
            before, after = (Record.read(Path(word)) for word in options.words[1:])
            print_comparison(before, after, console)
            return 0
        if options.repeats < 1:
            raise InputError("--repeats: give 1 or more.")
        suites = SUITES if options.words == ["all"] else options.words or DEFAULT_SUITES
        repeats = 1 if options.tiny else options.repeats
        effort = Effort(options.tiny, repeats, options.baseline and _clone(options.baseline))
        output = options.output or Path(time.strftime("outputs/benchmarks/%Y-%m-%d_%H-%M-%S.json"))
        return _measure(list(dict.fromkeys(suites)), effort, output, console)
    except InputError as error:
        print(f"benchmarks: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
