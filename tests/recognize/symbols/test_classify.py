import numpy as np
import shapely

from planrec_engine.recognize.symbols.classify import SymbolClassifier
from planrec_engine.recognize.symbols.library.example import make_example
from tests.recognize.symbols.valves import SHAPES, examples, put, star
from tests.sheets import Sheet


def test_printed_symbols_are_named_in_any_pose_through_speckle():
    classifier, random = SymbolClassifier(examples(*SHAPES)), np.random.default_rng(0)
    for label in list(SHAPES) * 2:
        pose = random.uniform(0, 360), random.uniform(1.2, 2.2), random.random() < 0.5
        pixels = put(Sheet(180, 180), label, 90, 90, *pose, width=4).pixels()
        pixels[random.random(pixels.shape[:2]) < 0.02] = 0
        named, score = classifier.classify(make_example("", pixels))
        assert named == label and score > 0.8


def freehand(label, random, turn=0):
    stretch, phases = random.uniform(1.1, 1.8, 2), random.uniform(0, 7, 2)
    sheet, width = Sheet(170, 170), random.uniform(2, 5)
    for shape in SHAPES[label]:
        shape = shapely.transform(
            shape.segmentize(2), lambda xy: 85 + xy * stretch + 5 * np.sin(xy[:, ::-1] / 11 + phases)
        )
        sheet.line(shape, width)
    return make_example(label, np.rot90(sheet.pixels(), turn))


def test_hand_drawn_symbols_are_named_from_three_examples():
    random = np.random.default_rng(1)
    classifier = SymbolClassifier([freehand(label, random) for label in SHAPES for _ in range(3)])
    drawings = [freehand(label, random, turn) for label in SHAPES for turn in (0, 0, 1)]
    assert [classifier.classify(drawing)[0] for drawing in drawings] == [
        drawing.label for drawing in drawings
    ]


def test_small_marks_are_named():
    classifier = SymbolClassifier(
        [make_example(str(n), star(Sheet(18, 18), 9, 9, rays=n).pixels()) for n in (4, 6)]
    )
    for rays in (4, 6):
        assert classifier.classify(
            make_example("", star(Sheet(22, 22), 11.3, 10.6, rays=rays).pixels(worn=True))
        )[0] == str(rays)
