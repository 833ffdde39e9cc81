"""The attributes that a group gives its people. To add one, add a row here and a field to `Group`.

The table drives the parsing and writing of a scenario, the draw for each person, the datasets
under `people/`, and the report's table of groups.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from gpusim.scenario.description import Group
from gpusim.scenario.distributions import Distribution
from gpusim.scenario.entries import Entry
from gpusim.scenario.quantities import REACTION_TIME, SPEED, V_MAX, PhysicalRange

Value = Distribution | float
STRIDE_WORD = 2  # the random word that sets the phase of a person's stride, which is no attribute


@dataclass(frozen=True, kw_only=True)
class Attribute:
    """`word` numbers the random word from which each person draws their own value.

    Each attribute has a word of its own, so adding one changes no other draw. The number is part
    of every stored result, and must never change. An attribute with neither `word` nor
    `whole_form_of` is one number for the whole group.
    """

    key: str  # in a group's entry, in `Group`, and under people/ in a result file
    label: str
    range: PhysicalRange
    word: int | None = None
    whole_form_of: str = ""  # the attribute that this one gives instead, in whole cells
    otherwise: str = ""  # what the report says where a group gives no value
    on_stairs: bool = False  # the report tells it in a note, if the building has stairs

    def of(self, group: Group) -> Distribution | None:
        """None if the group gives no value. A number for the whole group is a constant."""
        value = getattr(group, self.key)
        if value is None or isinstance(value, Distribution):
            return value
        return Distribution(dist="constant", mean=value)

    def parse(self, entry: Entry) -> Value:
        if self.word is None and not self.whole_form_of:
            return self.range.number(entry)
        value = self.range.distribution(entry)
        if self.whole_form_of and value.dist == "constant" and not value.mean.is_integer():
            raise entry.error(
                "must be a whole number of cells. "
                f"For {self.whole_form_of}s in between, give `{self.whole_form_of}`."
            )
        return value


ATTRIBUTES = [
    Attribute(key="speed", label="speed", range=SPEED, word=0, otherwise="the model's own"),
    Attribute(key="v_max", label="speed", range=V_MAX, whole_form_of="speed"),
    Attribute(key="speed_up", label="up", range=SPEED, on_stairs=True),
    Attribute(key="speed_down", label="down", range=SPEED, on_stairs=True),
    Attribute(key="reaction_time", label="reaction time", range=REACTION_TIME, word=1),
]


def personal_attributes() -> list[Attribute]:
    """Those of which each person draws their own value."""
    return [one for one in ATTRIBUTES if one.word is not None]


def form_given(attribute: Attribute, group: Group) -> Attribute:
    """The attribute's whole form if the group gives that, and otherwise the attribute itself."""
    forms = (one for one in ATTRIBUTES if one.whole_form_of == attribute.key and one.of(group))
    return next(forms, attribute)


def parse_attributes(entry: Entry, preset: Mapping[str, Value]) -> dict[str, Value]:
    """The values that a group's entry gives, and its preset's for the rest, by their keys."""
    values = dict(preset)
    for attribute in (one for one in ATTRIBUTES if entry[one.key].given):
        if replaced := attribute.whole_form_of:
            if entry[replaced].given:
                entry.forbid(attribute.key, beside=replaced)
            values.pop(replaced, None)
        values[attribute.key] = attribute.parse(entry[attribute.key])
    return values
