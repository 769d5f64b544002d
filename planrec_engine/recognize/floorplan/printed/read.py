"""From a printed plan's ink to its walls and openings."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from planrec_engine.recognize.floorplan.model import FloorPlan, Wall
from planrec_engine.recognize.floorplan.openings import doubt, make_opening
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier
from planrec_engine.recognize.floorplan.printed.buildings import buildings, plausible, without_furniture
from planrec_engine.recognize.floorplan.printed.gaps import Candidate, find_openings, plain_doors
from planrec_engine.recognize.floorplan.printed.opening_marks import Marks, Swing
from planrec_engine.recognize.floorplan.printed.outlines import outline, runs, thickness
from planrec_engine.recognize.floorplan.printed.styles import Styles, WallPixels
from planrec_engine.recognize.floorplan.wall_ends import Gap, Outline, left_of
from planrec_engine.recognize.ink.separate import Ink

# Lengths are in door widths.
ROOM_SPAN = 4.0  # the usual distance between walls that face each other
SMALLEST_PIECE = 0.14
DOORS = (12, 2)  # a door is at least this many px wide, and the sheet this many doors
MOST_CORNERS = 40_000  # heavy ink with more is a photograph or a map


@dataclass
class Survey:
    """A first look at a sheet: its walls, and its plainest doors."""

    styles: Styles
    pixels: WallPixels
    pieces: list[shapely.Polygon]
    marks: Marks
    doors: list[tuple[Gap, Swing]] = field(default_factory=list)

    @property
    def unit(self) -> float:
        """A door's width. Crisp arcs count most, as a basin's may pass for a door's."""
        if len(self.doors) < 2:
            return self.marks.unit
        widths, weights = np.array([(gap.width, (s.arc - s.clutter) ** 4) for gap, s in self.doors]).T
        return float(np.quantile(widths, 0.5, weights=weights, method="inverted_cdf"))


def survey(ink: Ink, scales: tuple[float, ...] = (1, 0.5, 2)) -> Survey | None:
    """Look for doors at `scales` times the width that the size of the rooms suggests."""
    styles, first = Styles(ink), None
    guess = _rough_unit(styles)
    for scale in scales if guess else ():
        if found := _survey_at(styles, scale * (guess or 0)):
            found.doors = plain_doors(shapely.union_all(found.pieces), found.marks)
            if len(found.doors) >= 2:
                return found
            first = found if not first or len(found.doors) > len(first.doors) else first
    return first


def _survey_at(styles: Styles, unit: float) -> Survey | None:
    if not DOORS[0] < unit < max(styles.mask.shape) / DOORS[1]:
        return None
    pixels, pieces = _walls(styles, unit)
    if not pieces or shapely.get_num_coordinates(pieces).sum() > MOST_CORNERS:
        return None
    return Survey(
        styles, pixels, pieces, Marks(styles.ink.darkness, pixels.mask, unit, shapely.total_bounds(pieces))
    )


def read_printed(ink: Ink, classifier: Classifier) -> FloorPlan:
    """The walls and openings of a plan drawn to scale, in pixels. Rooms are left to the caller.

    `survey` finds the wall pixels and measures the door width. `classifier` then names what is drawn in each
    gap between walls. Heavy ink that belongs to no building with openings is dropped. Near misses are kept as
    rejected openings, each with a question.
    """
    found = survey(ink)
    if found is None:
        return FloorPlan()
    unit = found.unit
    if abs(unit / found.marks.unit - 1) > 0.1:
        found = _survey_at(found.styles, unit) or found
    pixels, pieces, found.marks.unit = found.pixels, found.pieces, unit
    candidates = find_openings(shapely.union_all(pieces), found.marks, found.styles.cells, classifier)
    openings = [candidate for candidate in candidates if candidate.is_opening]
    pieces = without_furniture(buildings(pieces, openings, unit, ink.mask.shape), openings, unit)
    plan = FloorPlan(walls=[_wall(run, pixels) for piece in pieces for run in runs(piece, unit)])
    built = shapely.STRtree(pieces)
    for candidate in candidates:
        if len(built.query(candidate.polygon, "dwithin", 0.2 * unit)):
            _add_opening(plan, candidate)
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
    return pixels, plausible(outline(pixels.mask, SMALLEST_PIECE * unit), unit, pixels.mask.shape)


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
    opening = make_opening(
        candidate.axis,
        candidate.gap.thickness,
        candidate.kind,
        candidate.degrees,
        candidate.traits,
        candidate.leaves,
    )
    opening.status = "auto" if candidate.is_opening else "rejected"
    questions = doubt(opening, candidate.degrees)
    if candidate.is_opening or questions:
        plan.openings.append(opening)
        plan.ambiguities += questions
