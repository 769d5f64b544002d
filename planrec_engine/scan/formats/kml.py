"""Opening the ground overlays of a KMZ or a KML. Adjoining tiles are one page; other sheets are more."""

import math
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import cv2
import numpy as np
import shapely
from affine import Affine
from rasterio.crs import CRS
from rasterio.io import DatasetReader, MemoryFile

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.formats.bands import read_picture, without_empty_colour
from planrec_engine.scan.formats.images import confined_gdal, driver_for
from planrec_engine.scan.formats.transparency import median_colour
from planrec_engine.scan.georeference.ground_overlays import read_overlays
from planrec_engine.scan.page import Georeference, Page, Picture, Window, apply, choose_page
from planrec_engine.scan.plaintext import decode, parse_xml

MAX_MEMBER_BYTES = 2_000_000_000  # unpacked; each is held in memory
MAX_KML_BYTES = 100_000_000
SAME_GRID = 0.2  # by which the pixels of one sheet's tiles may differ in size or direction
TURNED = 1e-4  # radians; a pixel in ten thousand
SEAM = 2  # px between tiles that still adjoin
TILING = 0.8  # of their summed area, that tiles must cover; editions of one sheet cover less

Reader = Callable[[str], bytes]  # of a file by its path from the document's folder; raises KeyError


@dataclass(frozen=True, eq=False)
class Tile:
    name: str
    size: tuple[int, int]
    georeference: Georeference
    transform: Affine  # the georeference's


@contextmanager
def open_kml(path: Path, wanted: int | None, report: Report) -> Iterator[Page]:
    """The sheet `wanted`, counted from 1 and from the largest. Nothing outside the KMZ is read."""
    with _opened(path) as (read, sheets), ExitStack() as stack:
        tiles = sheets[choose_page(path.name, len(sheets), wanted, report)]
        if len(tiles) > 1:
            page = _mosaic(tiles, partial(_image, read, path))
            report.note(f"The {len(tiles)} tiles in {path.name} were joined.")
        else:
            if abs(math.atan2(tiles[0].transform.d, tiles[0].transform.a)) > TURNED:
                report.warn(f"The overlay in {path.name} is turned, which QGIS does not show.")
            dataset = stack.enter_context(_image(read, path, tiles[0].name))
            page = Page(
                size=tiles[0].size, read=partial(read_picture, dataset), georeference=tiles[0].georeference
            )
        yield replace(page, georeference=replace(page.georeference, crs=CRS.from_epsg(4326).to_wkt()))


def count_sheets(path: Path) -> int:
    with _opened(path) as (_, sheets):
        return len(sheets)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Reader, list[list[Tile]]]]:
    read: Reader
    try:
        with ExitStack() as stack, confined_gdal(path):
            with open(path, "rb") as file:
                zipped = file.read(2) == b"PK"
            if zipped:
                archive = stack.enter_context(zipfile.ZipFile(path))
                members = {_key(_member_name(member)): member for member in archive.infolist()}
                read = partial(_read_member, archive, members)
                documents = [name for name in members if name.endswith(".kml") and "__macosx/" not in name]
            else:
                read, documents = partial(_read_beside, path), [path.name]
            yield read, _sheets(read, documents, path)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise PlanrecError(f"{path} is damaged or cut short. Copy it again.") from error
    except OSError as error:
        raise PlanrecError(f"Cannot read {path}: {error.strerror}. Copy it again.") from error


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 without saying so, which then reads as the DOS code page."""
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _key(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lower()


def _read_member(archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], name: str) -> bytes:
    member = members.get(_key(name)) or members[_key(unquote(name))]
    if member.flag_bits & 1:
        raise PlanrecError(f"{archive.filename} is locked with a password. Save a copy without one.")
    if member.file_size > (MAX_KML_BYTES if name.endswith(".kml") else MAX_MEMBER_BYTES):
        raise PlanrecError(f"{name[:80]!r} in {archive.filename} is too large. Save the map as a GeoTIFF.")
    return archive.read(member)


def _read_beside(document: Path, name: str) -> bytes:
    """Only from the document's folder and those below it."""
    if name == document.name:
        return document.read_bytes()
    folder = document.parent.resolve()
    for spelling in (name, unquote(name)):
        inside = "\0" not in spelling and ":" not in spelling and not _key(spelling).startswith(("/", "../"))
        file = folder / spelling.replace("\\", "/")
        if inside and file.is_file() and (document.is_symlink() or file.resolve().is_relative_to(folder)):
            return file.read_bytes()
    raise KeyError(name)


@contextmanager
def _image(read: Reader, path: Path, name: str) -> Iterator[DatasetReader]:
    try:
        data = read(name)
    except KeyError:
        raise PlanrecError(
            f"{path} names the image {name[:80]!r}, which is not in it or in its folder. "
            "Save it from Google Earth as a KMZ, which holds its images."
        ) from None
    if (driver := driver_for(data[:16])) is None:
        raise PlanrecError(f"{name[:80]!r} in {path} is not an image that planrec reads. Use JPEG or PNG.")
    with MemoryFile(data) as file, file.open(driver=driver) as dataset:
        yield dataset


def _sheets(read: Reader, documents: list[str], path: Path) -> list[list[Tile]]:
    tiles, pyramid = [], False
    for document in documents:
        try:
            root = parse_xml(decode(read(document)))
            overlays = read_overlays(root)
        except ValueError as error:
            raise PlanrecError(f"The overlay in {path} cannot be read: {error}. Save it again.") from error
        pyramid |= root.find(".//Lod") is not None
        for overlay in overlays:
            name = posixpath.join(posixpath.dirname(document), overlay.image)
            with _image(read, path, name) as dataset:
                size = dataset.width, dataset.height
            georeference = overlay.georeference(size)
            tiles.append(Tile(name, size, georeference, georeference.transform or Affine.identity()))
    if not tiles:
        raise PlanrecError(
            f"{path} is not an image, and holds no KML ground overlay. Unpack it, or open it in QGIS."
        )
    tiles.sort(key=lambda tile: abs(tile.transform.determinant))
    sheets = []
    while tiles:
        alike = [tile for tile in tiles if tile is tiles[0] or _on_grid_of(tiles[0], tile)]
        sheets += _adjoining(alike)
        taken = set(alike)
        tiles = [tile for tile in tiles if tile not in taken]
        if pyramid and tiles:  # coarser tiles of the same ground are its overviews
            fine, coarse = (shapely.polygons(_outlines(each, alike[0].transform)) for each in (alike, tiles))
            overviews = set(shapely.STRtree(shapely.centroid(fine)).query(coarse, "contains")[0].tolist())
            tiles = [tile for index, tile in enumerate(tiles) if index not in overviews]
    return sorted(sheets, key=lambda sheet: -sum(tile.size[0] * tile.size[1] for tile in sheet))


def _on_grid_of(first: Tile, tile: Tile) -> bool:
    a, b, _, d, e, _ = (~first.transform @ tile.transform)[:6]
    curved = first.georeference.warp or tile.georeference.warp
    return not curved and max(abs(a - 1), abs(b), abs(d), abs(e - 1)) < SAME_GRID


def _outlines(tiles: list[Tile], grid: Affine) -> np.ndarray:
    return np.array([apply(~grid @ tile.transform, Window(0, 0, *tile.size).corners) for tile in tiles])


def _adjoining(tiles: list[Tile]) -> list[list[Tile]]:
    outlines = shapely.polygons(_outlines(tiles, tiles[0].transform))
    index, sheets = shapely.STRtree(outlines), []
    for part in shapely.get_parts(shapely.union_all(shapely.buffer(outlines, SEAM, join_style="mitre"))):
        members = np.sort(index.query(part, "intersects"))
        tiling = part.area >= TILING * shapely.area(outlines[members]).sum()
        sheets += [[tiles[k] for k in members]] if tiling else [[tiles[k]] for k in members]
    return sheets


def _mosaic(tiles: list[Tile], open_tile: Callable[[str], AbstractContextManager[DatasetReader]]) -> Page:
    """On the first tile's grid, so that tiles cut from one image are not resampled."""
    corners = _outlines(tiles, tiles[0].transform).reshape(-1, 2)
    low, high = corners.min(axis=0).round(), corners.max(axis=0).round()
    grid = tiles[0].transform @ Affine.translation(*low.tolist())

    def read(window: Window) -> Picture:
        pixels = np.full((window.height, window.width, 3), 255, np.uint8)
        valid = np.zeros(pixels.shape[:2], bool)
        shifted = grid @ Affine.translation(window.left, window.top)
        for tile, outline in zip(tiles, _outlines(tiles, shifted), strict=True):
            part = Window.around(outline.round(), window[2:])
            if part.width and part.height:
                with open_tile(tile.name) as dataset:
                    picture = read_picture(dataset, Window(0, 0, *tile.size))
                back = ~tile.transform @ shifted @ Affine.translation(part.left, part.top)
                _paste(picture, back, pixels[part.slices], valid[part.slices])
        if valid.any() and not valid.all():
            pixels[~valid] = median_colour(pixels, valid)
        return without_empty_colour(pixels), None if valid.all() else valid

    width, height = (high - low).astype(int).tolist()
    return Page(size=(width, height), read=read, georeference=Georeference(transform=grid))


def _paste(picture: Picture, back: Affine, pixels: np.ndarray, valid: np.ndarray) -> None:
    """`back` leads from `pixels` to the picture's."""
    image, own = picture
    centred = Affine.translation(-0.5, -0.5) @ back @ Affine.translation(0.5, 0.5)
    warp = partial(cv2.warpAffine, M=np.reshape(centred[:6], (2, 3)), dsize=valid.shape[::-1])
    moved = warp(image, flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, borderMode=cv2.BORDER_REPLICATE)
    # A pixel wider on each side, so that rounding leaves no crack between tiles.
    mask = np.pad(np.ones(image.shape[:2], bool) if own is None else own, 1, mode="edge").view(np.uint8)
    shifted = np.reshape((Affine.translation(1, 1) @ centred)[:6], (2, 3))
    covered = warp(mask, M=shifted, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP).view(np.bool_)
    np.copyto(pixels, np.atleast_3d(moved), where=covered[..., None])
    valid |= covered
