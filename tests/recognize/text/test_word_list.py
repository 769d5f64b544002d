"""A user's list is read as users save it, settles close readings, and leaves clear ones."""

import geopandas
import pytest
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.text.word_list import WordList, load_word_list, report_missing

RUSSIAN, FRENCH = ["Стряма", "Высокая Могила", "Красное"], ["Église", "Château d'eau", "Pré carré"]


def entries(path, field=None):
    return list(load_word_list(Options(word_list=str(path), word_list_field=field)).entries.values())


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(RUSSIAN, e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251", "koi8-r", "cp866")]
    + [(FRENCH, e) for e in ("cp1252", "cp850", "mac-roman")],
)
@pytest.mark.parametrize("mark", ",;\t")
def test_a_column_in_any_usual_encoding(tmp_path, names, encoding, mark):
    rows = ["Gazetteer", "", f"id{mark} Name ", *(f'{k}{mark}"{name}"' for k, name in enumerate(names)), mark]
    (tmp_path / "names.csv").write_bytes("\r\n".join(rows).encode(encoding))
    assert entries(tmp_path / "names.csv", "name") == names


def test_one_column_needs_no_field_and_keeps_its_commas(tmp_path):
    (tmp_path / "a.csv").write_text("Bath, Upper\n\nWells\n2714\n")
    (tmp_path / "b.txt").write_text("195,7\n180,2\n")
    assert entries(tmp_path / "a.csv") == ["Bath, Upper", "Wells", "2714"]
    assert entries(tmp_path / "b.txt") == ["195,7", "180,2"]


def test_a_field_of_a_layer(tmp_path):
    for layer, numbers in (("parcels", [2714, None, 12]), ("houses", [1, 2, 3])):
        frame = geopandas.GeoDataFrame({"number": numbers}, geometry=[shapely.Point(0, 0)] * 3, crs=4326)
        frame.to_file(tmp_path / "register.gpkg", layer=layer)
    assert entries(tmp_path / "register.gpkg", "parcels.number") == ["2714", "12"]
    with pytest.raises(PlanrecError, match=r"one of: parcels\.number, houses\.number"):
        entries(tmp_path / "register.gpkg", "number")


@pytest.mark.parametrize(
    ("name", "data", "field", "complaint"),
    [
        ("a.csv", b"id,name\n1,Wells\n", None, "several fields.*id, name"),
        ("a.csv", b"id,name\n1,Wells\n", "town", "no field called 'town'"),
        ("a.csv", b"\n\n", None, "no entries"),
        ("a.csv", b"PK\x03\x04\0\0\0\0\0", None, "not text"),
        ("a.gpkg", b"Wells", None, "no table or vector layer"),
    ],
)
def test_a_wrong_file_is_explained(tmp_path, name, data, field, complaint):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(PlanrecError, match=complaint):
        entries(tmp_path / name, field)


def test_a_close_reading_is_settled_and_a_clear_one_stands():
    listed = WordList(["2714", "Upper Mill"])
    kept, other = listed.weigh([("2774", 0.6), ("2714", 0.1)])
    assert other > 0.7 > kept
    assert listed.weigh([("2774", 0.93), ("2714", 0.06)]) == [0.93, 0.06]
    kept, other = listed.weigh([("Mitl", 0.5), ("MILL.", 0.2)])
    assert other > kept


def test_what_was_not_found_is_reported(tmp_path):
    (tmp_path / "a.txt").write_text("Upper Mill\n195.7\n1957\nWells\n")
    texts = [
        Text(geometry=shapely.Point(0, 0), text=text, angle=0, height=1, score=1)
        for text in ("ÙPPER", "Mill", "195,7", None)
    ]
    report_missing(texts, Options(word_list=str(tmp_path / "a.txt")), report := Report())
    assert report.notes == ["Found 2 of the 4 entries in the word list. Not found: 1957; Wells."]
