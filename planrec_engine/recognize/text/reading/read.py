"""Reading the separated strings, and looking for more where letters are left over.

The cheap and likely come first, so that the detector looks only at what they leave unexplained.
"""

from dataclasses import replace

import numpy as np

from planrec_engine.recognize.text.box import Box, enclose
from planrec_engine.recognize.text.ocr.detector import LETTER_HEIGHT, detect
from planrec_engine.recognize.text.reading.candidates import SURE, Candidate, Examiner
from planrec_engine.recognize.text.reading.capitals import read_capitals
from planrec_engine.recognize.text.reading.overlap_suppression import choose_winners
from planrec_engine.recognize.text.reading.string_ends import (
    part_numbers,
    read_joined,
    read_left_over,
    read_longer,
    trimmed,
)
from planrec_engine.recognize.text.reading.verdict import (
    Verdict,
    context_of,
    is_beyond_doubt,
    judge,
    letter_height,
)
from planrec_engine.recognize.text.separation.heights import has_height
from planrec_engine.recognize.text.separation.lift_letters import Letters, lift_letters
from planrec_engine.recognize.text.separation.rows import Row
from planrec_engine.recognize.text.separation.separate import Separation
from planrec_engine.recognize.text.separation.shape_filter import is_taken, scored_rows
from planrec_engine.recognize.text.separation.split_strings import remainder, split_at_lines

GLANCE = 1.5e6  # px to which a sheet that has shown no text yet is shrunk for the detector
BLIND_TRIES = 12  # unlikely strings that are read on such a sheet, of the rows and of the detector's
MOST_ZOOM = 1.25
SETTLED = 0.93  # the share of its ink in sure strings at which a box holds nothing new
CROWDED = 0.13  # the share of loose ink around an unlikely row at which it is not worth reading
MOST_PATTERN = 0.25  # the share of dashes and texels in a box that holds text


def read_layer(
    examiner: Examiner, separation: Separation, others: list[Candidate], *, is_map: bool
) -> list[Candidate]:
    """The strings of one ink that hold up, none sharing its ink with another. `others` are in other inks."""
    trial = _Trial(examiner, separation, others)
    graphics, shape = trial.graphics, examiner.ink.mask.shape
    rows = scored_rows(separation)
    rows.sort(key=lambda item: -item[1].area * (0.1 + item[0]))
    trial.try_rows([(score, row) for score, row in rows if score])
    trial.try_rows([(score, row) for score, row in rows if score and row.free])  # under those that failed
    if not context_of(others).heights or any(map(is_beyond_doubt, trial.candidates)):
        trial.try_detector()
    else:  # an ink of lines, which may have a number here and there
        rows = [(score, row) for score, row in rows if row.count >= 3]
    trial.try_rows([(0.0, row) for row in trial.long_shots([row for score, row in rows if not score])])
    if is_map and (words := [c for c in trial.legible() if len(c.text) > 1]):
        trial.candidates += read_capitals(examiner, graphics, separation.singles, words)

    context = trial.context
    candidates = trial.candidates + read_joined(trial.legible(), examiner, graphics)
    strings = [c for c, verdict in choose_winners(candidates, shape, context) if verdict is Verdict.READ]
    candidates += read_longer(strings, examiner, graphics)
    winners = [c for c, _ in choose_winners(candidates, shape, context)]
    won = set(winners)
    losers = [c for c in candidates if c not in won and judge(c, context) is Verdict.READ]
    left_over = read_left_over(winners, losers, separation.singles, examiner, graphics)
    return part_numbers(winners, graphics) + [c for c in left_over if judge(c, context) is Verdict.READ]


class _Trial:
    def __init__(self, examiner: Examiner, separation: Separation, others: list[Candidate]) -> None:
        self.others, self.context = others, context_of(others)
        self.examiner, self.ink, self.separation = examiner, examiner.ink, separation
        self.graphics = separation.graphics.with_curves(separation.height)
        self.candidates: list[Candidate] = []
        self.tried: set[Box] = set()
        self.by_area: dict[int, list[Candidate]] = {}
        self.sure_boxes = np.zeros_like(self.ink.mask)
        self.sure_letters = np.zeros_like(self.ink.mask)

    def legible(self) -> list[Candidate]:
        return [c for c in self.candidates if judge(c, self.context) is Verdict.READ]

    def try_rows(self, rows: list[tuple[float, Row]]) -> None:
        """Read the rows, given with their shape scores, except those that an earlier one covers."""
        fresh, covered = [], self.sure_boxes.copy()
        for shape, row in rows:
            if row.box in self.tried or is_taken(row.box, self.ink.mask, covered, 0.7):
                continue
            self.tried.add(row.box)
            letters = lift_letters(self.graphics, row.box, straighten=row.is_long, loose=row.is_loose)
            if letters.area >= 0.5 * row.area:
                covered[letters.window] |= letters.mask
                fresh += [
                    Candidate(letters=part, shape=shape, repeats=row.repeats and row.count > 1)
                    for part in split_at_lines(letters, self.ink.mask)
                    if not self._twin(part)
                ]
        self._read(fresh)

    def long_shots(self, rows: list[Row]) -> list[Row]:
        """Of rows that their shapes did not vouch for, those that reading may."""
        heights = self.context.heights
        rows = [row for row in rows if row.even]
        if not heights:
            return [row for row in rows if row.is_long and row.shaped + row.touching >= min(row.count, 2)][
                :BLIND_TRIES
            ]
        return [
            row
            for row in rows
            if (
                row.shaped
                or row.touching >= 2
                or (row.free and row.box.height > 1.15 * row.box.length / row.count)
            )
            and has_height(row.letter_height, heights, 0.3)
            and not self._is_crowded(row.box)
        ]

    def _is_crowded(self, box: Box) -> bool:
        """Whether there is stipple, foliage or the like above and below a box."""
        around = box.grown(0.3 * box.height, 0.8 * box.height)
        window = around.window(self.sure_boxes.shape)
        ring = around.paint(window) & ~box.grown(box.height, 1).paint(window)
        loose = self.ink.mask[window] & ~self.graphics.lines[window] & ~self.sure_boxes[window]
        return bool(np.count_nonzero(loose & ring) > CROWDED * np.count_nonzero(ring))

    def try_detector(self) -> None:
        seeds = self.separation.seeds
        seeds = seeds[~self.sure_boxes[seeds[:, 1].astype(int), seeds[:, 0].astype(int)]]
        if not len(seeds):
            return
        darkness = self.ink.darkness
        if heights := [letter_height(c) for c in self.legible()]:
            zoom = LETTER_HEIGHT / min([float(np.percentile(heights, 20)), *self.separation.heights[:1]])
            lowest = 0.7 * np.percentile(heights, 10)
            found = [
                item for item in detect(darkness, seeds, min(zoom, MOST_ZOOM)) if item[0].height >= lowest
            ]
        else:
            found = detect(darkness, seeds, min(1.0, (GLANCE / darkness.size) ** 0.5))
            found.sort(key=lambda item: -item[1] * min(item[0].length / item[0].height, 3))
            self._try_boxes(found[:BLIND_TRIES])
            found = found[BLIND_TRIES:] if self.context.heights else []
        self._try_boxes(found)

    def _try_boxes(self, found: list[tuple[Box, float]]) -> None:
        fresh = [candidate for box, odds in found for candidate in self._detected(box, odds)]
        twins = [self._twin(candidate.letters) for candidate in fresh]
        for new, old in zip(fresh, twins, strict=True):
            if old:
                old.detected, old.outline = new.detected, new.outline
        self.examiner.look_again([old for old in twins if old and (old.score < 0.9 or not old.letters.cut)])
        self._read([new for new, old in zip(fresh, twins, strict=True) if not old])

    def _detected(self, box: Box, odds: float) -> list[Candidate]:
        """The strings in a box that are not yet settled."""
        window = box.window(self.ink.mask.shape)
        ink = self.ink.mask[window] & box.paint(window)
        if np.count_nonzero(ink & self.graphics.patterns[window]) > MOST_PATTERN * np.count_nonzero(ink):
            return []
        squat = box.length < 1.4 * box.height  # too much so to show a direction
        if squat:
            box = enclose(box.grown(-0.1 * box.height, -0.1 * box.height).corners, 0.0)
        letters = lift_letters(self.graphics, box, straighten=not squat, loose=True)
        if letters.share_in(self.sure_letters) > SETTLED:
            return []
        if letters.box.height < 0.5 * box.height or letters.box.length < 0.6 * box.length:
            letters = replace(letters, box=box)  # faint or buried letters
        parts = split_at_lines(letters, self.ink.mask)
        if rest := remainder(letters, self.sure_boxes):
            parts += split_at_lines(lift_letters(self.graphics, rest), self.ink.mask)
        return [
            Candidate(letters=part, detected=odds, outline=box if part is letters else None)
            for part in parts
            if part.share_in(self.sure_letters) <= SETTLED
        ]

    def _twin(self, letters: Letters) -> Candidate | None:
        """The candidate that has these very letters, if they have been read."""
        for old in self.by_area.get(letters.area, ()):
            box, same = old.letters.box, letters.box
            served = old.score > 0.8 or abs(box.angle - same.angle) < 5
            if served and np.hypot(box.x - same.x, box.y - same.y) < 2:
                return old
        return None

    def _read(self, fresh: list[Candidate]) -> None:
        self.examiner.examine(
            fresh, [c.best.box.angle for c in self.others + self.candidates if is_beyond_doubt(c)]
        )
        fresh = [trimmed(candidate, self.graphics) for candidate in fresh]
        self.candidates += fresh
        self.context = context = context_of(self.others + self.candidates)
        for candidate in fresh:
            letters = candidate.letters
            self.by_area.setdefault(letters.area, []).append(candidate)
            if candidate.score >= SURE and judge(candidate, context) is Verdict.READ:
                self.sure_letters[letters.window] |= letters.mask
                self.sure_boxes[letters.window] |= letters.box.grown(1, 1).paint(letters.window)
