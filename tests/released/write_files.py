"""How `files-0.1.zip` was made. It runs only in a checkout of commit e7d0463:

PYTHONPATH=. python THIS_FILE OUT.zip
"""

import contextlib
import json
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas
import shapely
from PIL import Image
from planrec_engine.output.seal import UNSEALED, seal
from tests.symbols.valves import picture, put

import planrec_engine
from planrec_engine.document import review as steps
from planrec_engine.document.store import opened
from tests.files import UTM, write_tiff
from tests.sheets import Sheet

CRATE = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40">
<path d="M5 5H35V35H5ZM5 5L35 35M5 20H35" fill="none" stroke="black"/></svg>"""


def planrec(*arguments):
    subprocess.run([sys.executable, "-m", "planrec_engine", *arguments], check=True)


def on_map(x, y):
    return shapely.Point(UTM @ (x, y))


def draw():
    sheet = Sheet(600, 400).line(shapely.box(20, 20, 580, 380)).line([(300, 20), (300, 380)])
    for label, x, y in [("gate", 80, 80), ("gate", 220, 80), ("gate", 80, 200), ("flag", 220, 200)]:
        put(sheet, label, x, y)
    put(sheet, "flag", 150, 310, 90)
    sheet.line([(350, 300), (530, 340)])
    Path("scans").mkdir()
    write_tiff(Path("map.tif"), sheet.pixels(), transform=UTM, crs="EPSG:25832")
    for name, right in [("a", 180), ("b", 120)]:
        pixels = Sheet(200, 140).line(shapely.box(20, 20, right, 120)).pixels()
        write_tiff(Path(f"scans/{name}.tif"), pixels, transform=UTM, crs="EPSG:25832")


def library():
    for label in ("gate", "control"):
        Image.fromarray(picture(label)).save(f"{label}.png")
    Path("crate.svg").write_text(CRATE)
    planrec("library", "add", "library", "gate", "gate.png", "--angles", "0,90", "--no-mirror")
    planrec("library", "add", "library", "gate", "control.png", "--not")
    planrec("library", "add", "library", "crate", "crate.svg")
    for name in ("gate.png", "control.png", "crate.svg"):
        Path(name).unlink()


def reviewed():
    options = {"profile": "map", "only": "lines,regions,symbols", "symbols": "library", "questions": 5}
    planrec_engine.recognize("map.tif", "map.gpkg", **options)
    review = planrec_engine.Review("map.gpkg")
    for place, reading in [((80, 80), "gate"), ((220, 80), None)]:
        review.answer(next(q.id for q in review.questions() if q.geometry.contains(on_map(*place))), reading)
    with opened(Path("map.gpkg")) as document:
        steps.add_symbol(document, shapely.box(*(UTM @ (192, 236)), *(UTM @ (248, 164))), "flag")
    with opened(Path("map.gpkg")) as document:
        document.database.execute("ALTER TABLE regions ADD COLUMN owner TEXT")
        for row in document.rows("regions"):
            if row["geometry"].contains(on_map(450, 100)):
                edit = "UPDATE regions SET owner = 'Église', label = '12a' WHERE fid = ?"
                document.database.execute(edit, [row["fid"]])
        for row in document.rows("lines"):
            if row["geometry"].distance(on_map(440, 320)) < UTM.a:
                document.database.execute("DELETE FROM lines WHERE fid = ?", [row["fid"]])
    drawn = shapely.LineString([on_map(350, 200), on_map(530, 200)])
    frame = geopandas.GeoDataFrame({"width": [0.5]}, geometry=[drawn], crs=25832)
    frame.to_file("map.gpkg", layer="lines", mode="a")
    frame.to_file("map.gpkg", layer="notes")
    review.keep("lessons")


def opening_lesson(plan):
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "plan.gpkg")
        planrec_engine.recognize(plan, result, profile="plan", only="lines,floorplan", questions=20)
        review = planrec_engine.Review(result)
        review.answer(next(q.id for q in review.questions("opening") if q.options[0] == "window"), "door")
        review.keep("lessons")


def forget_folder(path):
    """The one change to what was written: a result records its scan's name without the folder."""
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        about = dict(database.execute("SELECT key, value FROM planrec_metadata"))
        if (source := json.loads(about["source"]))["path"]:
            source["path"] = Path(source["path"]).name
        change = "UPDATE planrec_metadata SET value = ? WHERE key = ?"
        database.execute(change, [json.dumps(source), "source"])
        if is_untouched := path.parent.name == "batch":
            database.execute(change, [json.dumps(UNSEALED.decode()), "seal"])
        database.execute("VACUUM")
    if is_untouched:
        seal(path)


def main(target):
    plan = Path("resources/samples/floorplan.png").resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw()
        library()
        reviewed()
        opening_lesson(plan)
        planrec("batch", "scans", "-o", "batch", "--only", "lines,regions", "--profile", "map", "-j", "1")
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
            for path in sorted(Path().rglob("*.*")):
                if path.suffix == ".gpkg":
                    forget_folder(path)
                archive.write(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
