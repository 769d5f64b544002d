"""The grammar of a sketched floor plan.

Primitives are a `segment` or a curved `polygon`. A `swing` and an `opening` are steps on the way to a `door`,
a `window` or a `sliding` window. Lengths are in `context.unit`, the width of a door.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from planrec_engine.recognize.floorplan.model import NOTHING, OPENING_KINDS
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier
from planrec_engine.recognize.floorplan.parsing.productions import (
    Context,
    Element,
    Production,
    Rule,
    falling,
    rising,
    rule,
)
from planrec_engine.recognize.floorplan.sketch import relations
from planrec_engine.recognize.floorplan.sketch.relations import Sequence, distance, ends
from planrec_engine.recognize.floorplan.sketch.traits import sketch_traits

REACH = 1.5  # the local context


def _wall(segment: Element) -> Element:
    return Element("wall", segment.geometry, complete=True)


@rule("segment", starts=True)
def first_wall(segment: Element, context: Context) -> Iterator[Production]:
    """The longest segment is a wall."""
    length = segment.geometry.length / context.unit
    if length > 2.5:
        yield Production([segment], [_wall(segment)], constraints=[length / (length + 1)])


@rule("segment")
def wall(segment: Element, context: Context) -> Iterator[Production]:
    """A segment that meets a wall or an opening is a wall, the more so if it is long, lone and leads on."""
    if (meets := relations.meets(segment, context, "wall", *OPENING_KINDS)) > 0:
        long = rising(segment.geometry.length / context.unit, 0.3, 2.0)
        shape = [max(long, 0.6 * relations.leads_on(segment, context)), relations.lone(segment, context) ** 2]
        yield Production([segment], [_wall(segment)], [meets], [shape[0] * shape[1]])


@rule("polygon")
def curved_wall(polygon: Element, context: Context) -> Iterator[Production]:
    """A polygon far longer than a door's arc is a wall."""
    long = rising(polygon.geometry.length / context.unit, 2.5, 5.0)
    if long > 0:
        meets = relations.meets(polygon, context, "wall", *OPENING_KINDS)
        yield Production([polygon], [_wall(polygon)], [meets], [long])


@rule("polygon")
def swing(arc: Element, context: Context) -> Iterator[Production]:
    """A polygon with a segment of about its radius at one end is an arc and its leaf."""
    for tip, latch in ends(arc):
        for leaf in context.near(shapely.Point(tip), 0.25 * context.unit, "segment"):
            near, hinge = min(ends(leaf), key=lambda pair: distance(pair[0], tip))
            width = max(distance(hinge, latch), 1e-6)
            joined = falling(distance(near, tip) / context.unit, 0.15, 0.35)
            radius = falling(abs(np.log(leaf.geometry.length / width)), 0.4, 0.8)
            found = Sequence(hinge, latch, (arc.geometry, leaf.geometry), ((hinge, tip, latch),))
            if 0.35 < width / context.unit < 2.2 and arc.geometry.length > 0.45 * width:
                shape = [radius, relations.bulges(arc, hinge)]
                yield Production([arc, leaf], [found.element("swing")], [joined], shape)


@rule("swing")
def single_leaf(found: Element, context: Context) -> Iterator[Production]:
    """A swing with a wall's end at either jamb is an opening."""
    jambs = [
        relations.jamb(point, found.geometry.length, context) for point in (found.data.start, found.data.end)
    ]
    wide = rising(found.geometry.length / context.unit, 0.3, 0.75)
    yield Production([found], [found.data.element("opening")], jambs, [wide])


@rule("swing")
def double_leaf(first: Element, context: Context) -> Iterator[Production]:
    """Two swings that close on each other are an opening."""
    one = first.data
    for arc in context.near(shapely.Point(one.end), 0.3 * context.unit, "polygon"):
        for second in swing.apply(arc, context):
            two = second.produced[0].data
            apart = distance(one.start, two.start) / (
                distance(one.start, one.end) + distance(two.start, two.end)
            )
            both = Sequence(one.start, two.start, one.strokes + two.strokes, one.leaves + two.leaves)
            conditions = [
                rising(apart, 0.7, 0.9),
                falling(distance(one.end, two.end) / context.unit, 0.3, 0.5),
            ]
            yield Production([first, *second.consumed], [both.element("opening")], conditions, [second.score])


@rule("wall")
def gap(before: Element, context: Context) -> Iterator[Production]:
    """The primitives between a wall's end and the next stroke in line with it are an opening."""
    for start, end, in_line in relations.gaps_ahead(before, context):
        for between in relations.sequences(start, end, context):
            found = Sequence(start, end, tuple(element.geometry for element in between))
            yield Production(between, [found.element("opening")], [in_line])


@rule("wall")
def marks(marked: Element, context: Context) -> Iterator[Production]:
    """Two ticks across an unbroken wall, or a frame beside it, are an opening."""
    for start, end, between in (
        *relations.ticked_spans(marked, context),
        *relations.framed_spans(marked, context),
    ):
        found = Sequence(start, end, tuple(element.geometry for element in between))
        yield Production(between, [found.element("opening")], [0.8])


def _name(classifier: Classifier, opening: Element, context: Context) -> Iterator[Production]:
    """The classifier makes a door, a window or a sliding window of an opening."""
    found = opening.data
    traits = sketch_traits(found.start, found.end, [*found.strokes, *relations.sills(found, context)])
    degrees = classifier.degrees(traits)
    for kind in ("door", "window") if found.leaves else OPENING_KINDS:
        if degrees.get(kind, 0) > 0.6 * degrees.get(NOTHING, 0):
            named = Element(kind, opening.geometry, complete=True, data=(found, traits, degrees))
            yield Production([opening], [named], constraints=[degrees[kind]])


def floor_plan_rules(classifier: Classifier) -> list[Rule]:
    name = Rule(("opening",), partial(_name, classifier))
    return [first_wall, wall, curved_wall, swing, single_leaf, double_leaf, gap, marks, name]
