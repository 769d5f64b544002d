"""Rebuilding the rooms about a place, after a wall or an opening has changed."""

import numpy as np
import shapely

from planrec_engine.document.store import Document, Row, geometries, number, overlap, shape
from planrec_engine.recognize.floorplan.model import Opening, Room, Wall
from planrec_engine.recognize.floorplan.rooms.enclose import build_rooms, door_width
from planrec_engine.recognize.floorplan.rooms.names import room_name
from planrec_engine.review.consequences.stored_text import texts_in

CONTEXT = 5.0  # door widths round the rooms concerned, within which walls and openings are read
BESIDE = 0.4  # door widths; a room this near the place is concerned
UNCHANGED = 0.98  # the overlap at which a room stays as it is


def opening_of(document: Document, row: Row) -> Opening:
    """In pixels."""
    return Opening(
        geometry=document.to_pixels(row["geometry"]),
        kind=row["kind"],
        width=number(row["width"]) / document.pixel,
        score=number(row["score"], 1.0),
        leaves=int(number(row["leaves"])),
        swing=document.to_pixels(shape(row["swing"])),
        status=row["status"],
    )


def _wall_of(document: Document, row: Row) -> Wall:
    thickness = number(row["thickness"]) / document.pixel
    return Wall(geometry=document.to_pixels(row["geometry"]), thickness=thickness, score=1.0)


def _area_factor(document: Document) -> float:
    """From square pixels to the unit of the column `area`, as the first run chose it."""
    query = "SELECT definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    system = document.database.execute(query, [document.table("rooms").system]).fetchone()
    in_degrees = bool(system) and str(system[0]).startswith("GEOG")
    size = document.source.metres_per_pixel
    return (size if size and (in_degrees or not document.source.georeferenced) else document.pixel) ** 2


def rebuild_rooms(document: Document, place: shapely.Geometry) -> None:
    """Rooms that do not touch `place` stay as they are, with whatever the user did to them."""
    if "rooms" not in document.table_names:
        return
    everywhere = [opening_of(document, row) for row in document.kept("openings")]
    unit = door_width(everywhere, [document.to_pixels(place).buffer(200)]) * document.pixel
    touched = document.rows("rooms", place, BESIDE * unit)
    window = shapely.GeometryCollection([place, *geometries(touched)]).envelope
    window = window.buffer(CONTEXT * unit, join_style="mitre")
    if len(touched) < 2:  # a room may have closed, and nothing says how far it reaches
        window = window.buffer(2 * CONTEXT * unit, join_style="mitre")
    rows = document.rows("openings", window)
    openings = [opening_of(document, row) for row in rows]
    walls = [_wall_of(document, row) for row in document.kept("walls", window)]
    built = build_rooms(walls, openings, texts_in(document, window))
    areas = document.to_map(np.array([room.geometry for room in built], object))
    near = shapely.dwithin(areas, place, BESIDE * unit)
    _replace(document, touched, [built[k] for k in np.flatnonzero(near)])

    rooms = document.rows("rooms", window)
    fids = [None] + [
        next((row["fid"] for row in rooms if overlap(row["geometry"], area) > 0.5), None) for area in areas
    ]
    concerned = {k + 1 for k in np.flatnonzero(near)}
    former = {row["fid"] for row in touched}
    for row, opening in zip(rows, openings, strict=True):
        sides = {"from_room": opening.from_room, "to_room": opening.to_room}
        if concerned & set(sides.values()) or former & {row[side] for side in sides}:
            document.update("openings", row, **{side: fids[room or 0] for side, room in sides.items()})


def _replace(document: Document, old: list[Row], new: list[Room]) -> None:
    waiting = {row["fid"]: row for row in old}
    for room in sorted(new, key=lambda room: -room.area):
        area = document.to_map(room.geometry)
        for row in document.rows("rooms", area):  # a room further off that this one has swallowed
            if row["geometry"].intersection(area).area > 0.5 * row["geometry"].area:
                waiting.setdefault(row["fid"], row)
        values = {"geometry": area, "area": room.area * _area_factor(document)}
        same = max(waiting.values(), key=lambda row: overlap(row["geometry"], area), default=None)
        share = overlap(same["geometry"], area) if same else 0.0
        if same and share > 0.3:
            del waiting[same["fid"]]
            if share < UNCHANGED:
                given = same["name"] != name_of(document, same["geometry"])
                document.update("rooms", same, name=same["name"] if given else room.name, **values)
        else:
            document.insert("rooms", name=room.name, status="auto", **values)
    for row in waiting.values():
        document.delete("rooms", row)


def name_of(document: Document, area: shapely.Geometry) -> str | None:
    inside = document.to_pixels(area)
    return room_name([text for text in texts_in(document, area) if inside.contains(text.geometry.centroid)])
