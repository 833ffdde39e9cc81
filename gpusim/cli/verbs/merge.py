"""`gpusim merge`: joins the parts of a split run into the file of the unsplit run."""

import gpusim
from gpusim.base.errors import InputError
from gpusim.cli.keys import parse_words
from gpusim.cli.messages import Status, plain_console

KEYS = {
    "output": "the file to write",
    "overwrite": "whether that file may be replaced, if gpusim wrote it",
}


def main(arguments: list[str]) -> Status:
    words = parse_words("merge", arguments, "PARTS...", KEYS)
    parts, keys = words.paths, words.keys
    if not keys.get("output"):
        raise InputError("merge: name the file to write with output=FILE.")
    from gpusim.report.terminal import print_summary

    results = gpusim.merge(
        parts if parts[1:] else parts[0], keys["output"], words.switch("overwrite")
    )
    console = plain_console()
    print_summary(results, console, references=results.config.get("references"))
    console.print(f"\nResults: {keys['output']}", soft_wrap=True)
    return Status.UNFINISHED if results.unfinished else Status.DONE
