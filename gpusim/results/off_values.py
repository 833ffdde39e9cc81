"""The model parameters that a stored config may lack, because its gpusim did not have them yet."""

from collections.abc import Mapping
from typing import Any

# For each model, the parameters added since the first release, each with the value that turns its
# rule off: {"fast": {"new_rule": False}}. A new parameter needs an entry here, or no earlier run of
# its model can be carried on.
OFF_VALUES: dict[str, dict[str, Any]] = {}


def with_off_values(model: Mapping[str, Any]) -> dict[str, Any]:
    """A stored model as it was simulated: a rule that it does not name was off."""
    later = OFF_VALUES.get(model.get("name", ""), {})
    return {**model, **{name: off for name, off in later.items() if name not in model}}
