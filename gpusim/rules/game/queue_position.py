"""For each person, how many are bound for the same target and nearer to it."""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Layout, World
from gpusim.rules.space.static_field import distance_at

BUCKETS_A_PERSON, BUCKETS_A_RUN = 2, 64


def declare(layout: Layout, setting: Setting) -> None:
    buckets = BUCKETS_A_PERSON * setting.people + layout.numbers["targets"] + 1
    layout.state("ahead", setting.people)
    layout.scratch("bucket", buckets)
    layout.scratch("run_start", buckets // BUCKETS_A_RUN + 1)
    for name in ("own_distance", "place_in_bucket", "sorted_distance"):
        layout.scratch(name, setting.people)


def count_people_ahead(w: World) -> None:
    who = w.live()
    queue = who.replica * w.targets + w.target[who] << 31
    place = queue + distance_at(w, w.target[who], w.cell[who])
    in_order = np.sort(place)
    w.ahead[who] = np.searchsorted(in_order, place) - np.searchsorted(in_order, queue)
