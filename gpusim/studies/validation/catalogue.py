"""Every case, with its criterion. Each one's scenario is configs/scenario/validation/NAME.yaml.

The standards give a number for RiMEA 1 and IMO 4 only. All other limits are ours.
"""

from dataclasses import replace
from functools import partial

from gpusim.studies.validation import bottlenecks, diagrams, exits, walking
from gpusim.studies.validation.case import FIT, OURS, ValidationCase

_ON_A_STAIR = "mean within 5%, or one step, of length / speed"
_FITTED_FLOWS = "each within 20% of the measured flow, and 12% on average"

_RIMEA = (
    ValidationCase(
        name="rimea_1",
        title="speed in a corridor",
        criterion="26 to 34 s, in every replica",
        whose="RiMEA",
        check=walking.corridor_within_limits,
        quick=True,
    ),
    ValidationCase(
        name="rimea_2",
        title="speed up a stair",
        criterion=_ON_A_STAIR,
        check=walking.stair_time,
        quick=True,
    ),
    ValidationCase(
        name="rimea_3",
        title="speed down a stair",
        criterion=_ON_A_STAIR,
        check=walking.stair_time,
        quick=True,
    ),
    ValidationCase(
        name="rimea_4",
        title="fundamental diagram",
        criterion="plot speed and flow against density",
        whose="",
        check=diagrams.fundamental_diagram,
    ),
    ValidationCase(
        name="rimea_5",
        title="reaction times",
        criterion="nobody starts early, and 99% within 3 s; the starts are uniform in 10-100 s, "
        "within 0.06 at 100 replicas",
        check=walking.reaction_times,
        quick=True,
    ),
    ValidationCase(
        name="rimea_6",
        title="round a corner",
        criterion="everyone stays on the floor, and passes the bend",
        check=walking.corner,
        quick=True,
    ),
    ValidationCase(
        name="rimea_7",
        title="distribution of speeds",
        criterion="the distribution of walked speeds is within 0.1 of the one set",
        check=walking.speed_distribution,
    ),
    ValidationCase(
        name="rimea_8",
        title="parameter study",
        criterion="graph the total time against each parameter",
        whose="",
        check=exits.parameter_study,
    ),
    ValidationCase(
        name="rimea_9",
        title="half the doors closed",
        criterion="1.8 to 2.2 times as long",
        check=exits.half_the_doors,
    ),
    ValidationCase(
        name="rimea_10",
        title="assigned exits",
        criterion="everyone takes their own",
        whose="RiMEA",
        check=exits.assigned_exits,
        quick=True,
    ),
    ValidationCase(
        name="rimea_11",
        title="choice of exit",
        criterion="5% to 50% take the far exit",
        check=exits.near_and_far,
    ),
    ValidationCase(
        name="rimea_12a",
        title="distance of the goal",
        criterion="the first room empties later at 10 m than at 0, and within 3% of 4.8 m",
        check=bottlenecks.goal_distance,
    ),
    ValidationCase(
        name="rimea_12b",
        title="length of a bottleneck",
        criterion="the long one has the lower flow",
        check=bottlenecks.bottleneck_length,
    ),
    ValidationCase(
        name="rimea_12c",
        title="two bottlenecks",
        criterion="report the rooms' counts and both flows",
        whose="",
        check=bottlenecks.two_bottlenecks,
    ),
    ValidationCase(
        name="rimea_12d",
        title="width of a bottleneck",
        criterion="flow rises from 0.8 to 1.0 to 1.2 m",
        check=bottlenecks.bottleneck_width,
    ),
    ValidationCase(
        name="rimea_13",
        title="a crowd on a stair",
        criterion="within Fruin's range (up 0.32-0.55, down 0.42-0.76 m/s), and faster down",
        check=bottlenecks.crowd_on_a_stair,
    ),
    ValidationCase(
        name="rimea_14",
        title="choice of route",
        criterion="state: short, long, mixed or configurable",
        whose="",
        check=exits.short_or_long,
    ),
    ValidationCase(
        name="rimea_15",
        title="a crowd round a corner",
        criterion="its time lies between the two straight ones",
        check=bottlenecks.crowd_round_a_corner,
    ),
    ValidationCase(
        name="rimea_16",
        title="single file",
        criterion="compare with the measured band",
        whose="",
        check=diagrams.single_file,
    ),
)


def _as_rimea(number: int, whose: str = OURS) -> ValidationCase:
    (case,) = (one for one in _RIMEA if one.name == f"rimea_{number}")
    return replace(case, name=f"imo_{number}", whose=whose, quick=False)


_IMO = (
    ValidationCase(
        name="imo_1",
        title="speed in a corridor",
        criterion="mean within 5% of 40 s",
        check=walking.corridor_time,
        quick=True,
    ),
    _as_rimea(2),
    _as_rimea(3),
    ValidationCase(
        name="imo_4",
        title="flow through a capped door",
        criterion="at most 1.33 /s over the whole period, in every replica",
        whose="IMO",
        check=exits.capped_flow,
        quick=True,
    ),
    _as_rimea(5),
    _as_rimea(6),
    _as_rimea(7),
    ValidationCase(
        name="imo_8",
        title="counterflow",
        criterion="the last arrival gets later from 0 to 10, 50 and 100 coming the other way",
        check=bottlenecks.counterflow,
    ),
    _as_rimea(9),
    _as_rimea(10, whose="IMO"),
    ValidationCase(
        name="imo_11",
        title="queues before a stair",
        criterion="under half the free speed at the room's exit and the stair's foot; between "
        "them, the flow is steady within 20% from the 40th to the 90th per cent",
        check=bottlenecks.queues_before_a_stair,
    ),
    ValidationCase(
        name="imo_12",
        title="flow and density",
        criterion="less flow at 4 /m² than at 2",
        check=diagrams.flow_falls_when_packed,
    ),
)

_OTHERS = (
    ValidationCase(
        name="corridor_45",
        title="RiMEA 1 at 45 degrees",
        criterion="26 to 34 s, in every replica",
        whose="RiMEA's, applied by us",
        check=walking.corridor_within_limits,
        quick=True,
    ),
    ValidationCase(
        name="closing_exit",
        title="an exit closes after 1 s",
        criterion="it stays unused",
        whose="NIST, ISO",
        check=exits.closing_exit,
        quick=True,
    ),
    ValidationCase(
        name="door_widths",
        title="doors of 0.8 to 1.2 m",
        criterion="flow rises with each 0.1 m",
        check=bottlenecks.door_widths,
    ),
    ValidationCase(
        name="bottleneck_flows",
        title="measured flows, through drawn bottlenecks",
        criterion=_FITTED_FLOWS,
        whose=FIT,
        check=partial(diagrams.measured_flows, kinds=("Kretz", "EG")),
    ),
    ValidationCase(
        name="exit_flows",
        title="measured flows, through exits",
        criterion=_FITTED_FLOWS,
        whose=FIT,
        check=partial(diagrams.measured_flows, kinds=("exit",)),
    ),
    ValidationCase(
        name="corridor_speeds",
        title="measured speeds in a corridor",
        criterion="within 0.15 m/s at each density",
        whose=FIT,
        check=diagrams.measured_speeds,
    ),
)

CASES = (*_RIMEA, *_IMO, *_OTHERS)
