"""The animation as a GIF, for slides."""

import io
import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from gpusim.base.constants import NEVER
from gpusim.base.errors import InputError
from gpusim.report.animation.stage import COLOURS, GROUP_COLOURS, RADIUS, STRATEGIES, Stage
from gpusim.report.figures.plan import fill
from gpusim.report.figures.style import add_legend, short, styled
from gpusim.rules.core.world import Array
from gpusim.trajectories.history import LONGEST_MOVE, History

FPS, MOST_FRAMES, USUAL_SECONDS = 10, 600, 20
WIDTH, TALLEST_PLAN, DPI = 960, 600, 100  # pixels
_HEADER, _LEGEND_ROW, _LEGEND_COLUMNS, _MOST_NAMED = 36, 20, 6, 10


def gif_of(history: History, mark: str, speed: float | None) -> bytes:
    speed = speed or max(math.ceil(history.seconds / USUAL_SECONDS), 1)
    count = math.ceil(history.seconds / speed * FPS)
    if count > MOST_FRAMES:
        raise InputError(
            f"speed: {speed:g} needs {count:,} frames, and a GIF has at most {MOST_FRAMES}. "
            f"Give at least {math.ceil(history.seconds * FPS / MOST_FRAMES * 100) / 100:g}."
        )
    steps = (np.arange(count) * speed / FPS / history.simulation.step_seconds).round(9)
    file, palette = io.BytesIO(), _palette()
    with styled():
        pictures = _pictures(history, [*steps.tolist(), history.steps], speed)
        frames = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
        next(frames).save(
            file,
            "GIF",
            save_all=True,
            append_images=frames,
            duration=[1000 // FPS] * count + [1500],
            loop=0,
            comment=mark,
            optimize=False,
        )
    return file.getvalue()


def _pictures(history: History, steps: list[float], speed: float) -> Iterator[Image.Image]:
    stage = Stage(history)
    kinds = STRATEGIES if history.impatient else stage.groups
    figure, axes, pixels_a_metre = _scenery(stage, kinds)
    across = max(2 * RADIUS * pixels_a_metre, 2.4) * 72 / DPI
    jam = axes.scatter([], [], (1.3 * across) ** 2, COLOURS["jam"], marker="s", linewidths=0)
    people = axes.scatter([], [], across**2, linewidths=0)
    walls = [line for panel in stage.panels for line in panel.lines]
    lines = LineCollection(list(map(shapely.get_coordinates, walls)), colors=COLOURS["ink"], lw=0.9)
    axes.add_collection(lines, autolim=False)
    gates = [
        fill(axes, gate.shape if gate.is_exit else gate.shape.buffer(0.02)) for gate in stage.gates
    ]
    figures = figure.text(0.985, 1 - 23 / figure.bbox.height, "", ha="right", family="monospace")
    moving = [jam, lines, *gates, people, figures]
    for artist in moving:
        artist.set_animated(True)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background, colours = canvas.copy_from_bbox(figure.bbox), to_rgba_array(list(kinds.values()))

    for step in steps:
        seconds = step * history.simulation.step_seconds
        inside = (history.exit_step == NEVER) | (step < history.exit_step)
        points, jammed = _positions(history, stage, step), inside & history.in_jam.at(seconds)
        kind = (
            history.impatient.at(seconds) if history.impatient else history.simulation.group_index
        )
        jam.set_offsets(points[jammed])
        people.set(offsets=points[inside], facecolor=colours[kind[inside].astype(int)])
        for gate, patch in zip(stage.gates, gates, strict=True):
            closed = bisect_right(gate.closed, step) % 2
            patch.set(color=COLOURS["closed" if closed else "open"], linewidth=1.5 + 1.5 * closed)
        digits = len(str(len(inside)))
        figures.set_text(
            f"{seconds:.1f} s ({speed:g}\N{MULTIPLICATION SIGN})  {inside.sum():{digits}} inside  "
            f"{jammed.sum():{digits}} in a jam"
        )
        canvas.restore_region(background)
        for artist in moving:
            figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _positions(history: History, stage: Stage, step: float) -> Array:
    start, end, share = history.moves_at(step)
    moves = stage.points[end] - stage.points[start]
    jumps = (stage.place_panel[start] != stage.place_panel[end]) | (
        np.hypot(*moves.T) > LONGEST_MOVE
    )
    return stage.points[start] + moves * np.where(jumps, share.round(), share)[:, None]


def _scenery(stage: Stage, kinds: dict[str, str]) -> tuple[Figure, Axes, float]:
    """All that stands still, and the pixels to a metre."""
    entries = [(name, colour, "o") for name, colour in list(kinds.items())[:_MOST_NAMED]]
    entries += [("in a jam", COLOURS["jam"], "s"), ("open exit or door", COLOURS["open"], "s")]
    entries += [("closed", COLOURS["closed"], "s")] * any(gate.closed for gate in stage.gates)
    entries += [("stair", COLOURS["stair"], "s")] * any(panel.stairs for panel in stage.panels)
    scale = min((WIDTH, TALLEST_PLAN) / stage.size)
    width, tall = stage.size * scale
    foot = _LEGEND_ROW * math.ceil(len(entries) / _LEGEND_COLUMNS) + 12
    height = round(_HEADER + tall + foot)

    figure = Figure(figsize=(WIDTH / DPI, height / DPI), dpi=DPI)
    axes = figure.add_axes(((1 - width / WIDTH) / 2, foot / height, width / WIDTH, tall / height))
    axes.set(xlim=(0, stage.size[0]), ylim=(0, stage.size[1]))
    axes.set_axis_off()
    for panel in stage.panels:
        fill(axes, panel.ground, facecolor=COLOURS["floor"], edgecolor="none")
        for stair in panel.stairs:
            fill(axes, stair, facecolor=COLOURS["stair"], edgecolor="none")
        axes.text(panel.box[0], panel.box[3] + 5 / scale, short(panel.name, 30), weight="bold")
    figure.text(0.015, 1 - 23 / height, short(stage.title, 50), size=11, weight="bold")
    marks = [
        (Line2D([], [], color=colour, marker=marker, ls=""), short(name, 18))
        for name, colour, marker in entries
    ]
    add_legend(figure, marks, loc="lower center", ncols=_LEGEND_COLUMNS, handletextpad=0.1)
    return figure, axes, scale


def _palette() -> Image.Image:
    """One for all frames, so that nothing flickers: each colour, and its blends with the ground."""
    inks = dict.fromkeys([*COLOURS.values(), *GROUP_COLOURS])
    colours = to_rgba_array(list(inks))[:, None, None, :3]
    grounds = to_rgba_array(["white", COLOURS["floor"], COLOURS["jam"]])[:, None, :3]
    shares = np.linspace(0, 1, 6)[:, None]
    blends = np.unique(
        np.rint(255 * (grounds + (colours - grounds) * shares)).reshape(-1, 3), axis=0
    )
    palette = Image.new("P", (1, 1))
    palette.putpalette(blends.astype(np.uint8).tobytes())
    return palette
