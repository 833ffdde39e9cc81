"""lambda_i of the game's Eq. 2: the number of people between a person and the exit [paper]."""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Layout, World
from gpusim.rules.space.static_field import distance_at

BUCKETS_A_PERSON, BUCKETS_A_CHUNK = 2, 64


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    ahead                          [person] lambda
    bucket, chunk_start            kernels: where each bucket of the sort begins in its chunk, and
                                   each chunk
    own_distance, place_in_bucket  kernels: [place in `live`] the person's S, and place in their
                                   bucket
    sorted_distance                kernels: everyone's S, in the order of the buckets
    """
    buckets = BUCKETS_A_PERSON * setting.people + layout.numbers["targets"] + 1
    layout.state("ahead", setting.people)
    layout.scratch("bucket", buckets)
    layout.scratch("chunk_start", buckets // BUCKETS_A_CHUNK + 1)
    for name in ("own_distance", "place_in_bucket", "sorted_distance"):
        layout.scratch(name, setting.people)


def count_people_ahead(w: World) -> None:
    """Counts the people who have the same target and a smaller S [ours]."""
    who = w.live()
    queue = who.replica * w.targets + w.target[who] << 31
    place = queue + distance_at(w, w.target[who], w.cell[who])
    in_order = np.sort(place)
    w.ahead[who] = np.searchsorted(in_order, place) - np.searchsorted(in_order, queue)
