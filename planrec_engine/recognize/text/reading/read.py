"""Reading a sheet: propose strings, read them, look for more where glyphs are left over, and choose.

The cheap and likely come first, so that each later step looks only at what is still unexplained.
"""

import numpy as np
import shapely

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.box import Points
from planrec_engine.recognize.text.ocr.reader import Reader
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.reading.conventions import Conventions
from planrec_engine.recognize.text.reading.examiner import Examiner
from planrec_engine.recognize.text.reading.growth import joined, lengthened, parted
from planrec_engine.recognize.text.reading.lifting import Lifter
from planrec_engine.recognize.text.reading.maps import Maps
from planrec_engine.recognize.text.reading.overlap_suppression import LETTERED, choose_winners
from planrec_engine.recognize.text.reading.proposals import INSET, from_glyph, from_ribbons, from_row
from planrec_engine.recognize.text.separation.rows import Row
from planrec_engine.recognize.text.separation.separate import Separation
from planrec_engine.recognize.text.separation.shape_filter import scored_rows
from planrec_engine.recognize.text.separation.split_strings import split_at_lines
from planrec_engine.scan.scan import Scan

TEXT = 0.7  # the chance of being text from which a candidate accounts for its glyphs
COVERED = 0.8  # the share of a proposal's core within another band, at which it is a part of that
PLAIN_ROW = 0.9  # the shape score of a row that is read whatever the lettering map says
FAINT = 0.15  # of the lettering map; under it, other rows and loose glyphs are not worth reading
BRIGHT = 0.4  # and over this, a row or glyph is read though its shapes do not vouch for it
BLIND_TRIES = 30  # others that are read, on a sheet that has text
GROWTH_ROUNDS = 2


def read_sheet(
    scan: Scan, ink: Ink, separations: list[Separation], reader: Reader
) -> tuple[list[Candidate], Examiner]:
    """The sheet's strings, none on another's ink, and the examiner that holds all the candidates."""
    rows = [item for separation in separations for item in scored_rows(separation)]
    pixels = 255 - scan.pixels if ink.gauge.negative else scan.pixels
    maps = Maps(pixels, ink)
    examiner = Examiner(pixels, ink, reader, Lifter(separations), maps)
    glyphs = np.vstack([separation.seeds for separation in separations])

    plain = [from_row(row) for score, row in rows if score >= PLAIN_ROW]
    vouched = [from_row(row) for score, row in rows if 0 < score < PLAIN_ROW]
    vouched = [c for c in vouched if maps.lettering_along(c.band) > FAINT]
    _try(examiner, [*from_ribbons(maps.fine), *plain, *vouched])
    _try(examiner, _unexplained(list(from_ribbons(maps.coarse)), examiner.settled()))
    _try(examiner, _long_shots(examiner, [row for score, row in rows if not score or row.count < 3], glyphs))

    glyphs = glyphs[pixel_values(np.maximum(maps.fine, maps.coarse), glyphs) > 255 * FAINT]
    for _ in range(GROWTH_ROUNDS):
        strings = choose_winners(examiner.candidates)
        # A reading that lost may have seen a letter that the winner did not.
        seen = [c.best.look.band.at(c.best.places) for c in examiner.candidates if c.lettered > TEXT]
        loose = _outside(np.vstack([glyphs, *seen]), strings)
        _try(examiner, joined(strings) + lengthened(strings, loose), again=True)
    parts = {c: found for c in examiner.candidates if (found := parted(c, ink.mask))}
    strings = choose_winners([c for c in examiner.candidates if c not in parts])
    for string in strings:
        letters = examiner.lift(string)
        if string.key.isdigit() and len(halves := split_at_lines(letters, ink.mask)) > 1:
            parts[string] = [Candidate(band=Band.of(half.box), is_tight=True) for half in halves]
    if parts:
        examiner.candidates = [c for c in examiner.candidates if c not in parts]
        _try(
            examiner, [part for whole, found in parts.items() if whole.lettered > LETTERED for part in found]
        )
        lifted, strings = set(strings), choose_winners(examiner.candidates)
        for string in set(strings) - lifted:
            examiner.lift(string)
    return strings, examiner


def _try(examiner: Examiner, proposals: list[Candidate], *, again: bool = False) -> None:
    """Read the proposals, but not one that repeats a band already read, or is part of a settled string.

    Of two that overlap, the longer is read first. With `again`, even a little more length is worth a reading.
    """
    proposals = [c for c in proposals if examiner.lifter.holds_letters(c.band)]
    proposals.sort(key=lambda c: -c.band.length - 0.6 * c.band.height * c.is_tight)
    earlier, known = len(examiner.candidates), examiner.candidates + proposals
    outlines = [c.band.polygon for c in known]
    cores = np.array([c.band.core for c in proposals], object)
    part, whole = shapely.STRtree(outlines).query(cores, "intersects")
    shared = shapely.area(shapely.intersection(cores[part], np.array(outlines, object)[whole]))
    within = (shared >= (0.99 if again else COVERED) * shapely.area(cores[part])) & (whole < part + earlier)
    around: dict[Candidate, list[Candidate]] = {proposal: [] for proposal in proposals}
    for k, other in zip(part[within].tolist(), whole[within].tolist(), strict=True):
        around[proposals[k]].append(known[other])
    while around:
        ready = [c for c, others in around.items() if not any(other in around for other in others)]
        examiner.examine([c for c in ready if not any(_serves_for(other, c) for other in around[c])])
        for candidate in ready:
            del around[candidate]
    if proposals:
        examiner.review()


def _serves_for(read: Candidate, proposal: Candidate) -> bool:
    if not read.looks:
        return False
    band, wanted = read.band, proposal.band
    same_size = (
        abs(band.length - wanted.length) < 0.4 * band.height and abs(band.height / wanted.height - 1) < 0.15
    )
    if same_size and abs((band.angle - wanted.angle + 90) % 180 - 90) < 15:
        return True
    core = wanted.core
    return (
        read.is_settled and read.place.outline(0.2 * band.height).intersection(core).area >= 0.9 * core.area
    )


def _outside(points: Points, strings: list[Candidate]) -> Points:
    outlines = [string.place.outline(1, 0.2 * string.place.height) for string in strings]
    return np.delete(points, shapely.STRtree(outlines).query(shapely.points(points), "within")[0], axis=0)


def _long_shots(examiner: Examiner, rows: list[Row], glyphs: Points) -> list[Candidate]:
    """The rows and glyphs left on the lettering map, and a few more, as it misses lone letters."""
    maps, heights = examiner.maps, examiner.conventions.heights
    texts = [candidate for candidate in examiner.candidates if candidate.lettered > TEXT]
    proposals = [from_row(row) for row in rows if _may_read(row, examiner.conventions)]
    if len(heights):
        proposals += [from_glyph(centre, float(np.median(heights))) for centre in _outside(glyphs, texts)]
    lettering = {proposal: maps.lettering_along(proposal.band) for proposal in proposals}
    bright = _unexplained([c for c in proposals if lettering[c] > BRIGHT], texts)
    dim = sorted((c for c in proposals if lettering[c] <= BRIGHT), key=lambda c: -lettering[c])
    return bright + _unexplained(dim[: BLIND_TRIES if len(heights) else 0], texts)


def _unexplained(proposals: list[Candidate], settled: list[Candidate]) -> list[Candidate]:
    """Those with a letter's length of their spine outside the settled strings."""
    tree = shapely.STRtree([s.place.outline(0.5 * s.place.height, 0.5 * s.place.height) for s in settled])

    def left_over(band: Band) -> float:
        spine = shapely.LineString(band.between(INSET * band.height, band.length - INSET * band.height).spine)
        return spine.difference(shapely.union_all(tree.geometries[tree.query(spine)])).length / min(
            band.height, spine.length + 1e-6
        )

    return [proposal for proposal in proposals if left_over(proposal.band) > 0.6]


def _may_read(row: Row, conventions: Conventions) -> bool:
    """Whether reading may vouch for a row that its shapes did not."""
    usual = conventions.of_height(row.letter_height) > 0
    return row.even and (
        (row.shaped > 0 and (usual or row.is_long)) or (usual and (row.touching >= 2 or row.free))
    )
