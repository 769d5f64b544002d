"""Reading candidates in batches: each once, and again only as far as it is in doubt."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.ocr.reader import Reader
from planrec_engine.recognize.text.ocr.strips import as_scanned, letters_alone
from planrec_engine.recognize.text.reading.candidates import SURE, Candidate, Look
from planrec_engine.recognize.text.reading.conventions import Conventions
from planrec_engine.recognize.text.reading.lifting import Lifter
from planrec_engine.recognize.text.reading.maps import Maps
from planrec_engine.recognize.text.reading.proposals import SQUAT
from planrec_engine.recognize.text.reading.score import score
from planrec_engine.recognize.text.separation.lift_letters import Letters

PROMISING = 0.05  # the chance of text from which a candidate is worth more work
LIKELY = 0.4  # and from which a doubtful one is read again
TURNED = 0.02  # the head's odds of another direction, weighed by custom, from which that is read too
TWO_WAY = set("01689")  # numbers of these read both ways up, so only custom can tell
CROSSWISE = 0.2  # of the head's odds of that, which it gives to many a small symbol
MISFIT = 0.17  # heights by which a string may lie off its band, or fail to fill it


class Examiner:
    """Reads and scores the candidates of one sheet."""

    def __init__(self, pixels: np.ndarray, ink: Ink, reader: Reader, lifter: Lifter, maps: Maps) -> None:
        self.pixels, self.ink, self.reader, self.lifter, self.maps = pixels, ink, reader, lifter, maps
        self.conventions = Conventions(reader.scripts)
        self.candidates: list[Candidate] = []

    def examine(self, fresh: list[Candidate]) -> None:
        custom = self.conventions.custom
        self._look([(c, max(c.band, c.band.turned(2), key=lambda b: custom(b.angle))) for c in fresh])
        self.conventions.learn_scripts([look.reading for c in self.candidates + fresh for look in c.looks])
        fresh = [c for c in fresh if self._may_be_text(c.looks[0])]
        self._look_again(fresh, self._turned)
        for candidate in fresh:
            score(candidate, self.maps, self.conventions)
        fresh = [c for c in fresh if c.lettered > PROMISING]
        self._look_again(
            [c for c in fresh if c.best.offer.probability < SURE and c.lettered > LIKELY], self._refitted
        )
        self._look_again(fresh, self._entangled, alone=True)
        self.candidates += fresh
        for candidate in fresh:
            score(candidate, self.maps, self.conventions)

    def review(self) -> None:
        """Weigh and score all candidates again, by what the sure ones show of the sheet."""
        sure = [c for c in self.candidates if c.score > SURE and len(set(c.key)) > 1 and len(c.key) > 2]
        self.conventions.learn_layout([c.place.angle for c in sure], [c.best.layout.capital for c in sure])
        for candidate in self.candidates:
            candidate.weigh(self.conventions)
            score(candidate, self.maps, self.conventions)
        self.candidates = [candidate for candidate in self.candidates if candidate.choices]

    def lift(self, candidate: Candidate) -> Letters:
        """Set and return its letters, which few candidates need."""
        candidate.letters = self.lifter.lift(candidate.place, is_tight=candidate.best.look.is_tight)
        return candidate.letters

    def settled(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.is_settled]

    def _may_be_text(self, look: Look) -> bool:
        return look.reading.kinds["graphics"] < 1 - PROMISING or self.conventions.is_foreign(look.reading)

    def _turned(self, candidate: Candidate) -> Iterable[Band]:
        band, reading, custom = candidate.looks[0].band, candidate.looks[0].reading, self.conventions.custom
        upright = self.conventions.upright(reading) * custom(band.angle)
        two_way = reading.plain.key and set(reading.plain.key) <= TWO_WAY
        turns = {2: max(reading.kinds["overturned"], 5 * TURNED if two_way else 0)}
        if band.length < SQUAT * band.height:
            turns |= dict.fromkeys((1, 3), reading.kinds["crosswise"] * CROSSWISE)
        for turn, odds in turns.items():
            if odds > TURNED and odds * custom(band.turned(turn).angle) > TURNED * upright:
                yield band.turned(turn)

    def _refitted(self, candidate: Candidate) -> Iterable[Band]:
        seen, (fitted, capital, _, _) = candidate.best.look.band, candidate.best.layout
        wanted = Band(fitted.spine, max(fitted.height, capital))
        if seen.polygon.hausdorff_distance(wanted.polygon) > MISFIT * seen.height * 2 or (
            abs(np.log(wanted.height / seen.height)) > MISFIT
        ):
            yield wanted

    def _entangled(self, candidate: Candidate) -> Iterable[Band]:
        if candidate.best.probability < 0.5 < candidate.lettered and self.lift(candidate).cut > 0.1:
            yield candidate.best.look.band

    def _look_again(
        self,
        candidates: list[Candidate],
        bands: Callable[[Candidate], Iterable[Band]],
        *,
        alone: bool = False,
    ) -> None:
        self._look([(c, band) for c in candidates for band in bands(c)], alone=alone)
        for candidate in candidates:
            candidate.weigh(self.conventions)

    def _look(self, wanted: list[tuple[Candidate, Band]], *, alone: bool = False) -> None:
        strips = [
            letters_alone(self.ink, c.letters, band) if alone and c.letters else as_scanned(self.pixels, band)
            for c, band in wanted
        ]
        for (candidate, band), reading in zip(wanted, self.reader.read(strips), strict=True):
            is_proposed = math.isclose(
                band.length * band.height, candidate.band.length * candidate.band.height
            )
            candidate.looks.append(Look(band, reading, candidate.is_tight and is_proposed))
