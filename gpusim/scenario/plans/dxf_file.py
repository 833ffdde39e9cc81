"""Opens a DXF file, and turns what is drawn on its layers into lists of points."""

import io
import logging
import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError, InputWarning
from gpusim.base.textfiles import decode_text, read_bytes

MAX_BYTES = 128_000_000
MAX_DEPTH = 32  # of blocks within blocks
MAX_ENTITIES = 200_000
MAX_POINTS = 1_000_000
SAG = 0.005  # metres by which a chord may leave its curve
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
_FILLS = {"HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE"}
_TEXTS = {"TEXT", "MTEXT"}
_NOTES = {"ATTDEF", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "POINT"}
_NOTES |= {"XLINE", "RAY", "IMAGE", "WIPEOUT", "VIEWPORT", "TOLERANCE", "ACAD_TABLE"}


@dataclass(frozen=True)
class Figure:
    """An entity in metres: one curve, the rings of a fill, or a text and its place."""

    layer: str
    curves: list[NDArray[np.float64]]
    filled: bool = False
    width: float = 0.0
    text: str | None = None


class Drawing:
    def __init__(self, path: Path) -> None:
        self.path, self.document = path, _open(path)
        self._contents: dict[str, Counter[str]] = {}
        self._entities = self._points = 0
        self.layers = self._count(self.document.modelspace(), ())

    def figures(self, layers: Collection[str], scale: float) -> list[Figure]:
        from ezdxf.math import Matrix44

        self._spend(entities=sum(self.layers[layer] for layer in layers))
        self._entities = 0
        model = self.document.modelspace()
        return list(self._walk(model, Matrix44.scale(scale), "0", set(layers)))

    def _count(self, layout: Any, above: tuple[str, ...]) -> Counter[str]:
        """The entities on each layer, were all blocks exploded."""
        counts: Counter[str] = Counter()
        for entity in layout:
            if entity.dxftype() == "INSERT":
                for layer, count in self._content(entity, above).items():
                    counts[_layer(entity) if layer == "0" else layer] += count * entity.mcount
            elif entity.dxftype() not in _NOTES:
                counts[_layer(entity)] += 1
        return counts

    def _content(self, insert: Any, above: tuple[str, ...] = ()) -> Counter[str]:
        if (name := insert.dxf.name) not in self._contents:
            if name in above or len(above) >= MAX_DEPTH:
                raise InputError(
                    f"{self.path}: the block {name!r} holds itself, or lies more than {MAX_DEPTH} "
                    "blocks deep. Explode or remove it."
                )
            if (block := insert.block()) is None or block.block.is_xref:
                self._warn(f"the block {name!r} is not in this file, and is left out. Bind it.")
            self._contents[name] = self._count(block or (), (*above, name))
        return self._contents[name]

    def _walk(self, layout: Any, matrix: Any, parent: str, wanted: set[str]) -> Iterator[Figure]:
        for entity in layout:
            kind, layer = entity.dxftype(), _layer(entity)
            layer = parent if layer == "0" else layer
            if kind in _NOTES or (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
                continue
            if kind == "INSERT":
                if wanted & {layer if one == "0" else one for one in self._content(entity)}:
                    self._spend(entities=entity.mcount)
                    for one in entity.multi_insert() if entity.mcount > 1 else [entity]:
                        yield from self._walk(one.block(), one.matrix44() @ matrix, layer, wanted)
            elif layer not in wanted:
                continue
            elif kind == "MLINE":
                for part in entity.virtual_entities():
                    yield from self._figure(part, matrix, layer)
            else:
                yield from self._figure(entity, matrix, layer)

    def _figure(self, entity: Any, matrix: Any, layer: str) -> Iterator[Figure]:
        from ezdxf.path import make_path

        kind = entity.dxftype()
        is_mesh = kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
        if kind in _TEXTS:
            x, y, _ = matrix.transform(entity.dxf.insert)
            yield Figure(layer, [np.array([[x, y]])], text=entity.plain_text())
        elif kind in _CURVES | _FILLS and not is_mesh:
            parts = make_path(entity).transform(matrix).sub_paths()
            if curves := [self._flatten(part) for part in parts if len(part)]:
                stretch = math.sqrt(matrix.ux.cross(matrix.uy).magnitude)
                yield Figure(layer, curves, kind in _FILLS, _width(entity) * stretch)
        else:
            self._warn(f"{kind} entities on layer {layer!r} are left out. Explode them to lines.")

    def _flatten(self, path: Any) -> NDArray[np.float64]:
        points = np.array([one.xyz[:2] for one in path.control_vertices()])
        if not np.isfinite(points).all():
            raise InputError(f"{self.path}: holds a coordinate that is no number. Audit it in CAD.")
        if path.has_curves:
            # Wrong units must not make for millions of chords before they are found out.
            sag = max(SAG, 1e-5 * np.ptp(points, axis=0).max(), 1e-12 * np.abs(points).max())
            points = np.array([one.xyz[:2] for one in path.flattening(sag)])
        self._spend(points=len(points))
        return points

    def _spend(self, entities: int = 0, points: int = 0) -> None:
        self._entities += entities
        self._points += points
        if self._entities > MAX_ENTITIES or self._points > MAX_POINTS:
            raise InputError(
                f"{self.path}: with its blocks exploded, the layers in use pass the limit of "
                f"{MAX_ENTITIES:,} entities or {MAX_POINTS:,} points. Use fewer layers."
            )

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", InputWarning, stacklevel=2)


def _layer(entity: Any) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    if entity.dxf.is_supported("layer"):
        return decode_dxf_unicode(entity.dxf.layer)
    return entity.graphic_properties().get("layer", "0")  # of a kind that ezdxf does not know


def _width(entity: Any) -> float:
    if entity.dxftype() == "LWPOLYLINE":
        widths = [width for pair in entity.get_points("se")[:-1] for width in pair]
        return float(entity.dxf.const_width or min(widths, default=0))
    if entity.dxftype() == "POLYLINE":
        usual = entity.dxf.default_start_width
        widths = [one.dxf.get("start_width", usual) for one in entity.vertices[:-1]]
        return float(min(widths, default=0) or usual)
    return 0.0


def _open(path: Path) -> Any:
    import ezdxf
    from ezdxf.document import Drawing as Document
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import binary_tags_loader

    data = read_bytes(path, max_bytes=MAX_BYTES)
    if data.startswith(b"AC10"):
        raise InputError(f"{path}: is a DWG file. Save the drawing as DXF in your CAD program.")
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.ERROR)  # it reports each table that it fills in
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return Document.load(binary_tags_loader(data))
        declared = None
        if not data.isascii() and b"$DWGCODEPAGE" in data:
            header = io.StringIO(data.decode("ascii", "ignore").lstrip(), newline=None)
            declared = dxf_stream_info(header).encoding
        text = decode_text(data, path, code_page=declared).strip()
        if "SECTION" not in text[:100_000]:
            raise InputError(f"{path}: is no DXF file. Save the drawing as DXF.")
        if "EOF" not in map(str.strip, text[-1000:].split("\n")):
            lines = text.count("\n") + 1
            raise InputError(f"{path}: is cut short at line {lines:,}. Copy or save it again.")
        return ezdxf.read(io.StringIO("".join(f"{row.rstrip()}\n" for row in io.StringIO(text))))
    except InputError:
        raise
    except Exception as error:  # ezdxf fails on damaged files in many ways
        cause = " ".join(str(error).split())[:100].rstrip(".") or type(error).__name__
        raise InputError(f"{path}: is damaged or cut short ({cause}). Save it again.") from None
    finally:
        logger.setLevel(level)
