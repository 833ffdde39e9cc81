"""Released names of the rules."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.rules.core.world": {"NO_WAY": "gpusim.base.constants:NO_WAY"},
}
