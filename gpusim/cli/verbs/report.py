"""`gpusim report`: one HTML file about a run, a sweep or a study, and its figures."""

from gpusim.cli.keys import parse_words
from gpusim.cli.messages import Status, printable

KEYS = {
    "output": "the HTML file; by default NAME_report.html beside NAME.h5",
    "format": "of the figures: png (the default) or svg",
    "title": "the report's heading",
    "observations": "a CSV file of observed figures and curves, to show beside a run's",
    "case": "which case of the observations to show, if they hold several",
    "overwrite": "whether an edited report, or other files of gpusim's, may be replaced",
}


def main(arguments: list[str]) -> Status:
    words = parse_words("report", arguments, "PATH", KEYS)
    overwrite = words.switch("overwrite")
    from gpusim.report.files import figure_folder
    from gpusim.report.writing import write_report

    texts = {key: value for key, value in words.keys.items() if key != "overwrite"}
    path = write_report(words.paths[0], overwrite=overwrite, **texts)
    print(printable(f"Report: {path}"))
    if (folder := figure_folder(path)).is_dir():
        print(printable(f"Figures: {folder}"))
    return Status.DONE
