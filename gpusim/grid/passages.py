"""Finds the doors and passages of a drawn plan. Lengths are in cells."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from gpusim.grid.plan import TOUCH, DrawnLayer, dot, runs, unit

WIDEST = 15.0  # 6 m; in anything wider, one lane more or less is under 7 %
DOOR_CLEARANCE = 0.75  # the free space that a door between two jambs needs on either side
LONGEST_DOOR = 20.0  # 8 m; a longer passage is a corridor, and gets the nearest whole lanes
LEAST_REMAINDER = 0.05  # 2 cm
PARALLEL = math.cos(math.radians(3))
CORNERS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Passage:
    """A rectangle: `width` in the direction `across`, and `depth` at a right angle to its left."""

    corner: NDArray[np.float64]
    across: NDArray[np.float64]
    width: float
    depth: float
    is_stair: bool = False  # or the floor right in front of one
    is_room: bool = False  # a gap too wide and too deep for a door

    @property
    def axes(self) -> NDArray[np.float64]:
        return np.array([self.across, (-self.across[1], self.across[0])])

    @property
    def keeps_remainder(self) -> bool:
        """Whether it is rounded up, and has its last lane for only a share of the time."""
        is_door = not (self.is_stair or self.is_room) and self.depth <= LONGEST_DOOR
        return is_door and self.aligned and self.width > 1

    @property
    def lanes(self) -> int:
        return max(
            1, math.ceil(self.width - (LEAST_REMAINDER if self.keeps_remainder else 0.5 + 1e-4))
        )

    @property
    def spread(self) -> float:
        """The narrowest band at this angle in which cells join up edge to edge."""
        return float(np.abs(self.across).sum())

    @property
    def aligned(self) -> bool:
        return self.spread < 1.02

    @property
    def band(self) -> float:
        """The width that it is given on the lattice."""
        return max(self.lanes, self.spread)

    def local(self, points: NDArray) -> NDArray[np.float64]:
        return (points - self.corner) @ self.axes.T

    def place(self, local: NDArray | list) -> NDArray[np.float64]:
        return self.corner + np.asarray(local) @ self.axes

    def chord(self, along: float) -> NDArray[np.float64]:
        return self.place([(0, along), (self.width, along)])

    def outline(self, grow: float) -> shapely.Polygon:
        right, top = self.width + grow, self.depth + grow
        return shapely.Polygon(
            self.place([(-grow, -grow), (right, -grow), (right, top), (-grow, top)])
        )


def find_passages(plan: DrawnLayer) -> list[Passage]:
    """Every place where the walls are locally nearest to each other, narrowest first."""
    found = passages_at(plan, _narrows(plan))
    found.sort(key=lambda one: (round(one.width, 4), -round(one.depth, 4), *one.corner.round(4)))
    if not found:
        return []
    # Both mouths of a passage, and both jambs of a door, find the same one.
    middles = shapely.points([one.place([one.width / 2, one.depth / 2]) for one in found])
    outlines = shapely.STRtree([one.outline(0.05) for one in found])
    later, earlier = outlines.query(middles, predicate="within")
    across = np.array([one.across for one in found])
    same = (earlier < later) & (np.abs(dot(across[earlier], across[later])) > PARALLEL)
    repeats = set(later[same].tolist())
    return [one for index, one in enumerate(found) if index not in repeats]


def passages_at(plan: DrawnLayer, chords: NDArray) -> list[Passage]:
    """Extend each chord both ways, for as long as a wall runs on at both of its ends."""
    across = unit(chords[:, 1] - chords[:, 0])
    along = across[:, ::-1] * (-1, 1)
    jambs = chords.reshape(-1, 2)
    jamb, edge = plan.tree.query(shapely.points(jambs), predicate="dwithin", distance=5 * TOUCH)
    faces = plan.edges[edge]
    parallel = np.abs(dot(unit(faces[:, 1] - faces[:, 0]), along[jamb // 2])) > PARALLEL
    jamb, faces = jamb[parallel], faces[parallel]
    extent = dot(faces - jambs[jamb, None], along[jamb // 2, None])
    reach = np.zeros((len(jambs), 2))
    np.maximum.at(reach, jamb, np.stack([-extent.min(axis=1), extent.max(axis=1)], axis=1))
    back, ahead = reach.reshape(-1, 2, 2).min(axis=1).T
    back *= plan.contains(chords.mean(axis=1) - 10 * TOUCH * along)
    ahead *= plan.contains(chords.mean(axis=1) + 10 * TOUCH * along)

    passages = []
    for i, (start, end) in enumerate(chords):
        width = math.dist(start, end)
        whole = Passage(start - back[i] * along[i], across[i], width, back[i] + ahead[i])
        inset = min(0.05, width / 4)
        if whole.depth > 2 * inset and not plan.untouched([whole.outline(-inset)])[0]:
            whole = Passage(start, across[i], width, 0.0)
        passages.append(replace(whole, is_stair=plan.is_stair))
    return passages


def _narrows(plan: DrawnLayer) -> NDArray[np.float64]:
    """Chords from a corner to the nearest point of another wall, with free space around them."""
    edges = plan.edges
    corners, corner_of = np.unique(edges.reshape(-1, 2), axis=0, return_inverse=True)
    corner_of = corner_of.reshape(-1, 2)
    arms = unit(edges[:, ::-1] - edges).reshape(-1, 2)[np.argsort(corner_of.ravel())]
    arm_count = np.bincount(corner_of.ravel(), minlength=len(corners))
    first_arm = np.cumsum(arm_count) - arm_count

    def juts(corner: NDArray, direction: NDArray) -> NDArray[np.bool_]:
        """Whether no wall that meets in the corner leans in that direction."""
        chord, arm = runs(arm_count[corner])
        leans = dot(arms[first_arm[corner[chord]] + arm], direction[chord]) > TOUCH
        return np.bincount(chord[leans], minlength=len(corner)) == 0

    chords = [np.empty((0, 2, 2))]
    for first in range(0, len(corners), CORNERS_AT_ONCE):
        some = corners[first : first + CORNERS_AT_ONCE]
        corner, edge = plan.tree.query(shapely.box(*(some - WIDEST).T, *(some + WIDEST).T))
        corner += first
        origin, run = edges[edge, 0], edges[edge, 1] - edges[edge, 0]
        share = (dot(corners[corner] - origin, run) / dot(run, run)).clip(0, 1)
        chord = origin + share[:, None] * run - corners[corner]
        width = np.sqrt(dot(chord, chord))
        direction = chord / np.maximum(width, TOUCH)[:, None]
        at_corner = np.minimum(share, 1 - share) * np.sqrt(dot(run, run)) < TOUCH
        keep = (width > TOUCH) & (width < WIDEST + TOUCH) & juts(corner, direction)
        keep &= ~at_corner | juts(corner_of[edge, (share > 0.5).astype(int)], -direction)
        start, direction, width = corners[corner[keep]], direction[keep], width[keep, None]

        is_door = at_corner[keep, None] & (np.abs(direction).min(axis=1, keepdims=True) < TOUCH)
        radius = np.where(is_door, np.minimum(width / 2, DOOR_CLEARANCE), width / 2)
        end = start + width * direction
        core = np.stack([start + radius * direction, end - 0.9999 * radius * direction], axis=1)
        crowded = plan.tree.query(
            shapely.linestrings(core), predicate="dwithin", distance=0.995 * radius[:, 0]
        )[0]
        free = plan.contains((start + end) / 2)
        free[crowded] = False
        chords.append(np.stack([start, end], axis=1)[free])
    return np.concatenate(chords)
