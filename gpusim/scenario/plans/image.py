"""Pictures of plans. Each pixel is floor, wall, exit or start area, by its colour."""

import io
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError, InputWarning
from gpusim.base.textfiles import read_bytes
from gpusim.scenario import shapes
from gpusim.scenario.entries import Entry, is_list
from gpusim.scenario.plans.cells import Raster
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan, Start, place
from gpusim.scenario.plans.units import check_size

MAX_BYTES = 128_000_000
MAX_PIXELS = 40_000_000
MAX_EDGES = 200_000
MAX_COLOURS = 16
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
_COLOURS = {"walls": "black", "exits": "red", "start_areas": None, "floor": "white"}
_WALL_SHARE = 0.4  # under a half, which is all that a smoothed hairline is sure to cover
_FOREIGN = 90  # the distance in RGB from which a colour is none of the named ones
_SPECK = 12  # pixels
_MOST_REPORTED = 5  # unnamed colours

Colour = tuple[int, ...]


def read_image_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS, "scale", "origin", "colours", "colors")
    if options["colours"].given:
        options.forbid("colors", beside="colours")
    palette = _palette(options["colors" if options["colors"].given else "colours"])
    pixels, is_lossy = _read_pixels(path)
    height, width = pixels.shape
    if not options["scale"].given:
        raise InputError(
            f"{path}: an image needs a scale, in metres a pixel. If its {width} pixels across are "
            f"20 m, write `plan: {{file: {path.name}, scale: {20 / width:.3g}}}`."
        )
    scale = options["scale"].number(1e-4, 10, "m a pixel")
    check_size(path, width * scale, height * scale, "`scale` is in metres a pixel. Correct it.")
    origin = shapes.point(options["origin"]) if options["origin"].given else (0.0, 0.0)
    raster = Raster(path, scale, origin, MAX_EDGES)

    masks = _classify(pixels, palette, raster)
    walls = _sealed(masks["walls"])
    if not walls.any():
        raise InputError(
            f"{path}: no pixel has the walls' colour. Name it in the plan, as in "
            "`colours: {walls: '#808080'}`."
        )
    least = _SPECK * scale**2 if is_lossy else 0
    exits, starts = (
        [one for one in raster.in_reading_order(_sealed(masks[role]) & ~walls) if one.area > least]
        for role in ("exits", "start_areas")
    )
    return Plan(
        enclosure=raster.outlines(walls),
        exits=tuple(exits),
        starts=tuple(Start(area=area) for area in starts),
    )


def _palette(entry: Entry) -> dict[Colour, str]:
    """Each colour's meaning. A colour that the user names loses its default one."""
    entry.allow(*_COLOURS)
    palette: dict[Colour, str] = {}
    for role in _COLOURS:
        one = entry[role]
        if role in entry.mapping() and not one.given:
            raise one.error("is empty. Put a colour in quotes, as in '#ff0000', or give [].")
        is_many = is_list(one.value) and not any(isinstance(part, int) for part in one.value)
        for item in one.items("colours") if is_many else [one] if one.given else []:
            if palette.setdefault(_colour(item), role) != role:
                raise item.error("this colour has two meanings. Remove one.")
    if len(palette) > MAX_COLOURS:
        raise entry.error(f"names more than {MAX_COLOURS} colours. Use fewer.")
    for role, default in _COLOURS.items():
        if default and not entry[role].given:
            palette.setdefault(_colour(Entry(default, "")), role)
    if "floor" not in palette.values():
        raise entry["floor"].expected("the floor's colour")
    return palette


def _colour(entry: Entry) -> Colour:
    from PIL import ImageColor

    what = "a colour, such as red, '#ff0000' or [255, 0, 0]"
    if is_list(entry.value) and len(entry.value) == 3:
        return tuple(item.whole_number(0, 255) for item in entry.items(what))
    try:
        return ImageColor.getrgb(str(entry.value).strip())[:3]
    except ValueError:
        raise entry.expected(what) from None


def _read_pixels(path: Path) -> tuple[NDArray[np.uint32], bool]:
    """Colours as 0xBBGGRR, as they look on white paper, and whether compression blurred them."""
    from PIL import Image, ImageOps

    data = read_bytes(path, max_bytes=MAX_BYTES)
    too_large = InputError(f"{path}: is past the limit of {MAX_PIXELS:,} pixels. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        is_lossy = image.format in ("JPEG", "MPO", "WEBP")
        ImageOps.exif_transpose(image, in_place=True)
        if image.mode.startswith("I"):  # 16 bits of grey, which `convert` would clip
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        paper = Image.new("RGBA", image.size, "white")
        paper.alpha_composite(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError(f"{path}: is cut short, or no image. Save it again as PNG.") from None
    return np.asarray(paper).view("<u4")[..., 0] & 0xFFFFFF, is_lossy


def _classify(
    pixels: NDArray[np.uint32], palette: dict[Colour, str], raster: Raster
) -> dict[str, NDArray[np.bool_]]:
    """A pixel is read as a blend of two named colours, and belongs to the stronger one."""
    table = np.zeros(1 << 24, np.uint8)
    table[pixels] = 1
    used = np.flatnonzero(table)
    rgb = np.stack([used & 255, used >> 8 & 255, used >> 16], axis=1).astype(np.float32)
    roles = list(_COLOURS)
    named = sorted((roles.index(role), colour) for colour, role in palette.items())
    best, labels = np.full(len(used), np.inf), np.full(len(used), roles.index("floor"))
    for (role, colour), (other_role, other) in combinations(named, 2):
        step = np.subtract(colour, other)
        share = ((rgb - other) @ step / (step @ step)).clip(0, 1)
        miss = np.linalg.norm(rgb - other - share[:, None] * step, axis=1)
        label = np.where(
            share >= (_WALL_SHARE if roles[role] == "walls" else 0.5), role, other_role
        )
        labels, best = np.where(miss < best, label, labels), np.minimum(miss, best)

    table[used] = np.min([np.linalg.norm(rgb - one, axis=1) for one in palette], axis=0) > _FOREIGN
    foreign = table[pixels].view(bool)
    # A smoothed edge has colours in between too, but no patches of them.
    foreign[:-1] &= pixels[:-1] == pixels[1:]
    foreign[:, :-1] &= pixels[:, :-1] == pixels[:, 1:]
    table[used] = labels
    for value in _commonest(pixels[foreign]):
        where = place(*raster.centres(foreign & (pixels == value))[0])
        warnings.warn(
            f"{raster.path}: the colour '#{value.to_bytes(3, 'little').hex()}' at {where} has no "
            f"meaning, and was read as {roles[table[value]]}. Name it in the plan's `colours`.",
            InputWarning,
            stacklevel=2,
        )
    classes = table[pixels]
    return {role: classes == index for index, role in enumerate(roles)}


def _commonest(pixels: NDArray[np.uint32]) -> list[int]:
    """The colours with most pixels. Shades of one, as compression makes them, count as that one."""
    values, counts = np.unique(pixels, return_counts=True)
    rgb = np.stack([values & 255, values >> 8 & 255, values >> 16], axis=1).astype(np.float32)
    found: list[int] = []
    while counts.sum() > _SPECK and len(found) < _MOST_REPORTED:
        top = counts.argmax()
        if found and counts[top] <= _SPECK:
            break
        found.append(int(values[top]))
        counts[np.linalg.norm(rgb - rgb[top], axis=1) < _FOREIGN / 2] = 0
    return found


def _sealed(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """With a pixel added wherever two meet at a corner only."""
    sealed = mask.copy()
    upper_left, upper_right = mask[:-1, :-1], mask[:-1, 1:]
    lower_left, lower_right = mask[1:, :-1], mask[1:, 1:]
    sealed[:-1, 1:] |= upper_left & lower_right & ~lower_left
    sealed[:-1, :-1] |= upper_right & lower_left & ~lower_right
    return sealed
