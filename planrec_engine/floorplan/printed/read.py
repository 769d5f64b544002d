"""From a printed plan's ink to its walls and openings."""

import numpy as np
import shapely

from planrec_engine.floorplan.classifier import Classifier
from planrec_engine.floorplan.ends import Outline, left_of
from planrec_engine.floorplan.model import FloorPlan, Wall
from planrec_engine.floorplan.openings import doubt, make_opening
from planrec_engine.floorplan.printed.gaps import Candidate, find_openings, measure_door
from planrec_engine.floorplan.printed.marks import Marks
from planrec_engine.floorplan.printed.outlines import outline, runs, thickness
from planrec_engine.floorplan.printed.styles import Styles, WallPixels
from planrec_engine.raster.ink import Ink

# Lengths are in door widths.
ROOM_SPAN = 3.7  # the usual distance between walls that face each other
SMALLEST_PIECE = 0.14
BUILDING = 2.5  # a piece of wall this long needs no neighbour to vouch for it
NEIGHBOUR = 1.6  # a shorter one belongs to the walls within this distance


def read_printed(ink: Ink, classifier: Classifier) -> FloorPlan:
    styles = Styles(ink)
    unit = _rough_unit(styles)
    if unit is None:
        return FloorPlan()
    pixels, pieces = _walls(styles, unit)
    if not pieces:
        return FloorPlan()
    marks = Marks(ink.darkness, unit, shapely.total_bounds(pieces))
    measured = measure_door(shapely.union_all(pieces), marks) or unit
    if abs(measured / unit - 1) > 0.1:
        pixels, pieces = _walls(styles, measured)
        if not pieces:
            return FloorPlan()
        marks = Marks(ink.darkness, measured, shapely.total_bounds(pieces))
    marks.unit = measured
    candidates = find_openings(shapely.union_all(pieces), marks, classifier)
    plan = FloorPlan()
    for candidate in candidates:
        _add_opening(plan, candidate)
    for piece in pieces:
        plan.walls += [_wall(run, pixels) for run in runs(piece, measured)]
    return plan


def _rough_unit(styles: Styles) -> float | None:
    """A door's width, guessed from the size of the rooms."""
    for mask in (styles.rough(), styles.mask):
        pieces = outline(mask, 25 * styles.line)
        if not pieces:
            continue
        edges = Outline(shapely.union_all(pieces))
        long = edges.lengths > 12 * styles.line
        outward = -left_of(edges.steps[long] / edges.lengths[long, None])[:, None]
        places = edges.starts[long, None] + np.linspace(0.1, 0.9, 5)[:, None] * edges.steps[long, None]
        spans = edges.cast(places + outward, outward, max(mask.shape))
        seen = np.isfinite(spans) & (spans > 15 * styles.line)
        if seen.sum() >= 20:
            weights = np.broadcast_to(edges.lengths[long, None], spans.shape)[seen]
            return float(np.quantile(spans[seen], 0.5, weights=weights, method="inverted_cdf")) / ROOM_SPAN
    return None


def _walls(styles: Styles, unit: float) -> tuple[WallPixels, list[shapely.Polygon]]:
    pixels = styles.walls(unit)
    pieces = [piece for piece in outline(pixels.mask, SMALLEST_PIECE * unit) if _is_built(piece, unit)]
    tree = shapely.STRtree(pieces)
    bounds = shapely.bounds(tree.geometries).reshape(-1, 4)
    kept = set(np.flatnonzero((bounds[:, 2:] - bounds[:, :2]).max(1) > BUILDING * unit).tolist())
    fresh = kept
    while fresh:
        fresh = (
            set(tree.query(tree.geometries[list(fresh)], "dwithin", 2 * NEIGHBOUR * unit)[1].tolist()) - kept
        )
        kept |= fresh
    return pixels, [pieces[k] for k in sorted(kept)]


def _is_built(piece: shapely.Polygon, unit: float) -> bool:
    """Walls have long straight faces, and piers are blocks. Bold letters, trees and blots are neither."""
    edges = Outline(piece)
    straight = edges.lengths[edges.lengths > 0.45 * unit].sum() / edges.lengths.sum()
    is_block = piece.area > 0.8 * shapely.oriented_envelope(piece).area and thickness(piece) > 0.11 * unit
    return bool(straight > 0.4 or is_block or edges.lengths.max() > 2 * unit)


def _wall(run: shapely.Polygon, pixels: WallPixels) -> Wall:
    left, top, right, bottom = run.bounds
    x, y = np.random.default_rng(0).uniform((left, top), (right, bottom), (200, 2)).T
    inside = shapely.contains_xy(run, x, y)
    rows, columns = (
        v[inside].astype(int).clip(0, n - 1) for v, n in zip((y, x), pixels.mask.shape, strict=True)
    )
    filled = [style for style, mask in pixels.insides.items() if mask[rows, columns].sum() > 0.2 * len(rows)]
    score = run.area / shapely.oriented_envelope(run).area
    return Wall(geometry=run, thickness=thickness(run), score=min(score, 1.0), style=(*filled, "solid")[0])


def _add_opening(plan: FloorPlan, candidate: Candidate) -> None:
    leaves = candidate.swing.leaves if candidate.swing else []
    opening = make_opening(
        candidate.axis, candidate.gap.thickness, candidate.kind, candidate.degrees, candidate.traits, leaves
    )
    opening.status = "auto" if candidate.is_opening else "rejected"
    questions = doubt(opening, candidate.degrees)
    if candidate.is_opening or questions:
        plan.openings.append(opening)
        plan.ambiguities += questions
