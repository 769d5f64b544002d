import json

from shapely import box

from planrec_engine import Review
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.floorplan.model import Wall
from planrec_engine.recognize.judge import choose_questions, settle
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.textures.model import Texture
from tests.review import doubtful
from tests.review.doubtful import kept, stroke, symbol


def text(string, place, score=0.95):
    return Text(geometry=place, text=string, angle=0, height=20, score=score)


def texture(place, kind="hatch"):
    return Texture(geometry=place, kind=kind, class_="1", angle=0, spacing=5, score=0.8)


def contested():
    found = Findings(
        profile="map",
        symbols=[
            symbol("well", 50, 50),
            symbol("tower", 150, 50, 0.95),
            symbol("well", 250, 50),
            symbol("well", 450, 50, 0.9),
        ],
        text=[
            text("O", box(36, 36, 64, 64)),
            text("ROAD", box(200, 33, 320, 67)),
            text("7", box(446, 45, 454, 55)),
        ],
        textures=[
            texture(box(140, 40, 160, 62)),
            texture(box(400, 0, 600, 200), "scatter"),
            texture(box(0, 300, 200, 310)),
        ],
        walls=[Wall(geometry=box(0, 300, 300, 310), thickness=10, score=1)],
        lines=[stroke(doubtful.outline("well", 50, 50), "text"), stroke([(142, 55), (158, 55)], "texture")],
    )
    settle(found, 2)
    return found


def test_one_reading_keeps_contested_ink():
    found = contested()
    assert [s.geometry.x for s in found.symbols] == [50, 150, 450]
    assert [t.status for t in found.text] == ["rejected", "auto", "auto"]
    assert [t.status for t in found.textures] == ["rejected", "auto", "rejected"]
    assert [line.part_of for line in found.lines] == ["symbol", "symbol"]
    assert [json.loads(asked.options) for asked in found.ambiguities] == [[None, "well"], [None, "O"]]


def test_an_answer_overrules_the_judge_either_way(tmp_path):
    found = contested()
    found.ambiguities.append(doubtful.question(0.5, doubtful.around(50, 50), [found.symbols[0], None]))
    path = doubtful.result(tmp_path, found)
    review = Review(path)
    for fid, reading in [(2, "O"), (3, None)]:
        review.answer(fid, reading)
        assert "O" in kept(path, "text")["text"].tolist() and len(kept(path, "symbols")) == 2
        assert kept(path, "lines").iloc[0].part_of == "text"
        assert [question.id for question in review.questions()] == [1]
        review.undo()


def test_questions_are_ordered_by_worth_and_counted():
    found = doubtful.a_map()
    worths = [asked.worth for asked in found.ambiguities]
    assert worths == sorted(worths, reverse=True) and found.ambiguities[0].margin == 0
    choose_questions(found, 20)
    assert [asked.question for asked in found.ambiguities[7:]] == ['Is this the symbol "flag"?']
    choose_questions(found, 2)
    assert [asked.worth for asked in found.ambiguities] == worths[:2]
