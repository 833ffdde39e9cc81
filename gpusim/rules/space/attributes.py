"""Each person's own value of the attributes in scenario/attributes.py, such as the speed.

A value depends only on the seed, the replica and the person. It is therefore drawn where a rule
asks for it, and an attribute that no rule asks for costs neither time nor memory.

The rules see integers: a time in milliseconds, a speed in cells a step times ONE, and anything else
times ONE, so from 0 to 30,000. Where a group gives no value, its people have 0.
"""

from functools import lru_cache

import numpy as np

from gpusim.base.constants import CELL_SIZE
from gpusim.rules.core.random import Purpose, philox
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import ONE, Array, Layout, People, World, fixed
from gpusim.scenario.attributes import Attribute, form_given, personal_attributes
from gpusim.scenario.description import Group
from gpusim.scenario.distributions import Distribution

QUANTILE_BITS = 12
LARGEST_VALUE = 2_000_000_000  # leaves room in 32 bits to round a time up to a whole step
MS_A_SECOND = 1000


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    attributes                      their number
    KEY_attribute                   an attribute's index, by which a rule names it, such as
                                    `speed_attribute`
    attribute_word                  [attribute] which of a person's random words it is drawn from
    quantiles                       [table, knot] a distribution's evenly spaced quantiles
    quantiles_of                    [attribute, group] its table
    reaction_table                  [group] the table of the reaction time
    in_whole_cells                  [attribute, group] whether it is a speed in whole cells a second
    cell_a_second                   that speed in cells a step, times ONE
    stores_people                   whether `drawn` is filled
    drawn                           [attribute, person] in the rules' units
    """
    attributes, groups = personal_attributes(), setting.scenario.groups
    layout.number(**{f"{one.key}_attribute": index for index, one in enumerate(attributes)})
    layout.number(attributes=len(attributes), stores_people=setting.store_people)
    layout.table("attribute_word", np.array([one.word for one in attributes]))

    # Groups with the same distribution share one table of quantiles.
    drawn = [[_drawn_from(one, group, setting) for group in groups] for one in attributes]
    distinct = dict.fromkeys(key for row in drawn for key in row)
    index_of = {key: index for index, key in enumerate(distinct)}
    layout.table("quantiles", [_knots(*key) for key in distinct])
    layout.table("quantiles_of", [[index_of[key] for key in row] for row in drawn])
    whole = [[form_given(one, group) is not one for group in groups] for one in attributes]
    layout.table("in_whole_cells", whole, np.uint8)
    layout.number(cell_a_second=fixed(setting.step_seconds))

    layout.table(
        "reaction_table", layout.tables["quantiles_of"][layout.numbers["reaction_time_attribute"]]
    )
    layout.row("drawn", len(attributes), setting.people if setting.store_people else 0)


def _given(attribute: Attribute, group: Group, setting: Setting) -> Distribution | None:
    """The model has a speed for a group that gives none."""
    default = setting.default_speed if attribute.key == "speed" else None
    return form_given(attribute, group).of(group) or default


def _drawn_from(attribute: Attribute, group: Group, setting: Setting) -> tuple[Distribution, float]:
    """The group's distribution, and the integer that stands for 1 in its unit."""
    scales = {"s": MS_A_SECOND, "m/s": ONE / setting.cell_a_step}
    scale = scales.get(form_given(attribute, group).range.unit, ONE)
    return _given(attribute, group, setting) or Distribution(dist="constant"), scale


@lru_cache(maxsize=256)
def _knots(distribution: Distribution, scale: float) -> Array:
    bins = 1 << QUANTILE_BITS
    knots = distribution.quantiles(np.clip(np.arange(bins + 1), 0.5, bins - 0.5) / bins)
    # An unbounded tail has no last quantile, so the two end knots are placed such that each outer
    # bin has its true median.
    knots[[0, -1]] = 2 * knots[[0, -1]] - knots[[1, -2]]
    knots = np.clip(knots, max(distribution.min, 0), distribution.max)
    return fixed(np.minimum(knots * scale, LARGEST_VALUE), 1)


def possible_values(layout: Layout, key: str) -> Array:
    """[group, knot]: evenly spaced quantiles of an attribute, as the rules see them."""
    tables, attribute = layout.tables, layout.numbers[f"{key}_attribute"]
    knots = tables["quantiles"][tables["quantiles_of"][attribute]]
    whole = _whole_cells(knots, layout.numbers["cell_a_second"])
    return np.where(tables["in_whole_cells"][attribute, :, None], whole, knots)


def with_drawn_values(rows: dict[str, Array], setting: Setting) -> dict[str, Array]:
    """A batch's rows, with `drawn` split into `drawn_KEY` in the scenario's units.

    An attribute that no group gives has no row, and a person whose group gives none has NaN.
    """
    rows, groups = dict(rows), setting.scenario.groups
    drawn = rows.pop("drawn")
    for index, attribute in enumerate(personal_attributes() if setting.store_people else ()):
        given = [_given(attribute, group, setting) is not None for group in groups]
        if any(given):
            values = in_unit(drawn[:, index], attribute.range.unit, setting.step_seconds)
            values[:, ~np.array(given)[setting.group_index]] = np.nan
            rows[f"drawn_{attribute.key}"] = values
    return rows


def in_unit(integers: Array, unit: str, step_seconds: float) -> Array:
    """The values that the rules' integers stand for."""
    if unit == "m/s":
        return (integers * (CELL_SIZE / step_seconds / ONE)).astype(np.float32)
    return (integers / (MS_A_SECOND if unit == "s" else ONE)).astype(np.float32)


def in_si_units(rows: dict[str, Array], step_seconds: float) -> dict[str, Array]:
    """For a model with rows of its own for the drawn speeds and reaction times: in m/s and s."""
    units = {"drawn_speed": "m/s", "drawn_reaction_time": "s"}
    return {name: in_unit(rows[name], unit, step_seconds) for name, unit in units.items()}


def personal_word(w: World, word: int, who: People) -> Array:
    """One of a person's own random words, which are the same at every step. A block holds four."""
    counter = (who.person, 0, Purpose.TRAITS | word // 4 << 8, w.replica_numbers[who.replica])
    return philox(counter, w.seed_low, w.seed_high)[word % 4]


def sample_quantile(w: World, table: Array, word: Array) -> Array:
    """Inverse transform sampling: value = q[k] + f (q[k + 1] - q[k]).

    q are the table's quantiles. The word's top bits pick the bin k, and its low 16 bits the
    fraction f.
    """
    knot = word >> 32 - QUANTILE_BITS
    low, high = w.quantiles[table, knot], w.quantiles[table, knot + 1]
    return low + ((high - low) * (word & 0xFFFF) >> 16)


def _whole_cells(cells_a_second: Array, cell_a_second: int) -> Array:
    """Rounds to whole cells a second, and gives that speed in cells a step."""
    return (cells_a_second + ONE // 2) // ONE * cell_a_second


def attribute_of(w: World, attribute: int, who: People) -> Array:
    word = personal_word(w, int(w.attribute_word[attribute]), who)
    value = sample_quantile(w, w.of_group(w.quantiles_of[attribute], who), word)
    is_whole = w.of_group(w.in_whole_cells[attribute], who)
    return np.where(is_whole, _whole_cells(value, w.cell_a_second), value)


def store_attributes(w: World, who: People) -> None:
    for attribute in range(w.attributes):
        w.drawn[who.replica, attribute, who.person] = attribute_of(w, attribute, who)
