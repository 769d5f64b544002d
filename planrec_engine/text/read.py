"""Reading the separated strings, and looking for more where letters are left over."""

from dataclasses import replace

import numpy as np
import shapely

from planrec_engine.text.box import Box, enclose
from planrec_engine.text.rows import overlaps
from planrec_engine.text.candidates import SURE, Candidate, Examiner
from planrec_engine.text.detector import LETTER_HEIGHT, detect
from planrec_engine.text.glyphs import Flags
from planrec_engine.text.letters import Letters, lift_letters, remainder, split_at_lines
from planrec_engine.text.rows import Row
from planrec_engine.text.separate import Separation
from planrec_engine.text.unread import has_height, is_taken, shape_score
from planrec_engine.text.verdict import (
    READABLE,
    STROKES,
    Verdict,
    characters,
    context_of,
    is_beyond_doubt, is_overgrown,
    judge,
    letter_height,
)

GLANCE = 1.5e6  # px to which a sheet that has shown no text yet is shrunk for the detector
MOST_ZOOM = 1.25
OVERHANG = (1.2, 0.8, 0.8)  # box heights by which a string is tried longer, while there is ink
SETTLED = 0.93  # the share of its ink in sure strings at which a box holds nothing new
BLIND_TRIES = 12  # unlikely rows that are read on such a sheet


def read_sheet(examiner: Examiner, separation: Separation) -> list[tuple[Candidate, Verdict]]:
    """The strings that hold up, none sharing its ink with another."""
    trial = _Trial(examiner, separation)
    rows = [(shape_score(row, separation.heights), row) for row in separation.rows + separation.singles]
    rows.sort(key=lambda item: -item[1].area * (0.1 + item[0]))
    trial.try_rows([(shape, row) for shape, row in rows if shape])
    trial.try_rows([(shape, row) for shape, row in rows if shape and row.free])  # under those that failed
    trial.try_detector()
    trial.try_rows(trial.long_shots([row for shape, row in rows if not shape]))
    trial.try_joined()
    trial.try_longer()
    return trial.winners()


class _Trial:
    def __init__(self, examiner: Examiner, separation: Separation) -> None:
        self.examiner, self.ink, self.separation = examiner, examiner.ink, separation
        self.graphics = separation.graphics.with_curves(separation.height)
        self.candidates: list[Candidate] = []
        self.tried: set[Box] = set()
        self.by_area: dict[int, list[Candidate]] = {}
        self.settled = np.zeros_like(self.ink.mask)  # the boxes of sure readings
        self.read = np.zeros_like(self.ink.mask)  # and their letters

    def try_rows(self, rows: list[tuple[float, Row]]) -> None:
        fresh, covered = [], self.settled.copy()
        for shape, row in rows:
            if row.box in self.tried or is_taken(row.box, self.ink, covered, 0.7):
                continue
            self.tried.add(row.box)
            letters = self._lift(row.box, straighten=row.is_long)
            if letters.area >= 0.5 * row.area:
                covered[letters.window] |= letters.mask
                parts = [part for part in split_at_lines(letters, self.ink.mask) if not self._twin(part)]
                fresh += [
                    Candidate(
                        origin="row" if shape else "long",
                        letters=part,
                        shape=shape,
                        repeats=row.repeats and row.count > 1,
                    )
                    for part in parts
                ]
        self._read(fresh)

    def try_detector(self) -> None:
        seeds = self.separation.seeds
        seeds = seeds[~self.settled[seeds[:, 1].astype(int), seeds[:, 0].astype(int)]]
        if not len(seeds):
            return
        context = context_of(self.candidates)
        heights = [letter_height(c) for c in self.candidates if judge(c, context) is Verdict.READ]
        if heights:
            zoom = LETTER_HEIGHT / min([np.percentile(heights, 20), *self.separation.heights[:1]])
        else:
            zoom = min(1.0, (GLANCE / self.ink.mask.size) ** 0.5)
        lowest = 0.7 * np.percentile(heights, 10) if heights else 0
        import os;darkness = self.graphics.erased_from(self.ink.darkness) if not os.environ.get("RAW") else self.ink.darkness
        found = detect(darkness, seeds, min(float(zoom), MOST_ZOOM))
        fresh = [c for box, odds in found if box.height >= lowest for c in self._detected(box, odds)]
        twins = [self._twin(candidate.letters) for candidate in fresh]
        for new, old in zip(fresh, twins, strict=True):
            if old:
                old.detected, old.outline = new.detected, new.outline
        self.examiner.look_again([old for old in twins if old and old.score < 0.9])
        self._read([new for new, old in zip(fresh, twins, strict=True) if not old])

    def _detected(self, box: Box, odds: float) -> list[Candidate]:
        """The strings in a box that are not yet settled."""
        window = box.window(self.settled.shape)
        ink = self.ink.mask[window] & box.paint(window)
        if np.count_nonzero(ink & self.graphics.patterns[window]) > 0.25 * np.count_nonzero(ink):
            return []
        squat = box.length < 1.4 * box.height  # too much so to show a direction
        if squat:
            box = enclose(box.grown(-0.1 * box.height, -0.1 * box.height).corners, 0.0)
        letters = self._lift(box, straighten=not squat, loose=True)
        if letters.share_in(self.read) > SETTLED:
            return []
        if letters.box.height < 0.5 * box.height or letters.box.length < 0.6 * box.length:
            letters = replace(letters, box=box)  # faint or buried letters
        parts = split_at_lines(letters, self.ink.mask)
        if rest := remainder(letters, self.settled):
            parts += split_at_lines(self._lift(rest, straighten=True), self.ink.mask)
        return [
            Candidate(origin="det", letters=part, detected=odds, outline=box if part is letters else None)
            for part in parts
            if part.share_in(self.read) <= SETTLED
        ]

    def _twin(self, letters: Letters) -> Candidate | None:
        """The candidate that has these very letters, if they have been read."""
        for old in self.by_area.get(letters.area, ()):
            box, same = old.letters.box, letters.box
            if np.hypot(box.x - same.x, box.y - same.y) < 2 and (
                old.score > 0.8 or abs(box.angle - same.angle) < 5
            ):
                return old
        return None

    def try_joined(self) -> None:
        """Read as one the strings that overlap end to end."""
        context = context_of(self.candidates)
        read = [c for c in self.candidates if len(c.text) > 1 and c.score >= 0.9 and judge(c, context) is Verdict.READ]
        boxes = [c.best.box for c in read]
        fresh = []
        for members, box in overlaps(boxes):
            parts = [read[index] for index in members]
            letters = self._lift(box, straighten=False)
            shape, detected = max(c.shape for c in parts), max(c.detected for c in parts)
            fresh.append((Candidate(origin="join", letters=letters, shape=shape, detected=detected, joined=True), box.angle))
        self.examiner.read_on(fresh)
        self.candidates += [candidate for candidate, _ in fresh if candidate.score >= SURE]

    def try_longer(self) -> None:
        """Read on where ink that is no straight line adjoins a string: its last letters may be entangled."""
        pairs, strings = [], [c for c, verdict in self.winners() if verdict is Verdict.READ]
        taken = np.zeros_like(self.settled)
        for string in strings:
            taken[string.letters.window] |= string.letters.mask & (len(string.text) > 1)
        for old in strings:
            box = old.best.box
            start, end = (box.length / 2 + self._overhang(box.turned(turn), taken) for turn in (2, 0))
            if start + end <= box.length + 1:
                continue
            longer = box.between(-start, end)
            parts = split_at_lines(self._lift(longer, straighten=False), self.ink.mask)
            letters = max(parts, key=lambda part: part.share_in(taken) * part.area, default=old.letters)
            if letters.share_in(taken) * letters.area > old.letters.area + box.height:
                continue  # it reaches into another string
            if letters.box.length < box.length + 0.3 * box.height:
                if len(parts) != 1 or not self._is_cluttered(box.grown(0.4 * box.height, 0), taken):
                    continue
                letters = replace(
                    old.letters, box=longer, cut=max(old.letters.cut, 0.1)
                )  # they would not come off
            pairs.append(
                (old, Candidate(origin="ext", letters=letters, shape=old.shape, detected=old.detected))
            )
        self.examiner.read_on([(new, old.best.box.angle) for old, new in pairs])
        for old, new in pairs:
            before, after = characters(old.text), characters(new.text)
            added = after.replace(before, "", 1)
            credible = new.best.alone or not set(added) <= STROKES
            if before in after and added and credible and new.score >= min(old.score, SURE) - 0.04:
                self.candidates.append(self._trimmed(new))

    def _overhang(self, box: Box, taken: Flags) -> float:
        """How far letters may go on beyond the end of a box."""
        reach = 0.0
        for step in np.multiply(OVERHANG, box.height):
            cell = box.between(box.length / 2 + reach + 1, box.length / 2 + reach + 1 + step)
            window = cell.window(taken.shape)
            if np.count_nonzero(taken[window] & cell.paint(window)) > box.height or not self._is_cluttered(
                cell, taken
            ):
                break
            reach += step
        return reach + 0.3 * box.height * (reach > 0)

    def _is_cluttered(self, box: Box, taken: Flags) -> bool:
        """Whether a box holds about a letter's worth of ink that is no line, pattern or string."""
        window = box.window(taken.shape)
        known = self.graphics.lines[window] | self.graphics.patterns[window] | taken[window]
        return bool(
            np.count_nonzero(self.ink.mask[window] & box.paint(window) & ~known) >= 0.05 * box.height**2
        )

    def _lift(self, box: Box, *, straighten: bool, loose: bool = False) -> Letters:
        return lift_letters(self.graphics, box, straighten=straighten, loose=loose)

    def _trimmed(self, candidate: Candidate) -> Candidate:
        """Give back the ink at either end in which the model saw no character."""
        best = candidate.best
        box, half = best.box, best.box.length / 2
        if not best.places or candidate.score < READABLE:
            return candidate
        start, end = best.places[0] - 0.55 * box.height, best.places[-1] + 0.55 * box.height
        slack = 0 if best.shortened else 0.6 * box.height  # room for a sign that the model dropped
        start, end = -half if start < slack - half else start, half if end > half - slack else end
        if start > -half or end < half:
            letters = self._lift(box.between(start, end), straighten=False)
            if letters.area and letters.box.height >= 0.5 * box.height:
                shift = box.axes[0] @ (letters.box.x - box.x, letters.box.y - box.y)
                candidate.letters = letters
                candidate.attempts = [replace(best, box=letters.box, places=[p - shift for p in best.places])]
        return candidate

    def long_shots(self, rows: list[Row]) -> list[tuple[float, Row]]:
        """The rows that their shapes did not vouch for, but which reading may."""
        heights = context_of(self.candidates).heights
        if not heights:
            rows = [row for row in rows if row.count > 1 and row.shaped + row.touching >= 2 and row.even]
            return [(0.0, row) for row in rows[:BLIND_TRIES]]
        return [
            (0.0, row)
            for row in rows
            if row.even
            and (
                row.shaped
                or row.touching >= 2
                or (row.free and row.box.height > 1.5 * row.box.length / row.count)
            )
            and has_height(row.letter_height, heights, 0.3)
        ]

    def _read(self, fresh: list[Candidate]) -> None:
        self.examiner.examine(fresh, [c.best.box.angle for c in self.candidates if is_beyond_doubt(c)])
        for candidate in fresh:
            self.by_area.setdefault(candidate.letters.area, []).append(candidate)
            self.candidates.append(self._trimmed(candidate))
        context = context_of(self.candidates)
        for candidate in fresh:
            if candidate.score >= SURE and judge(candidate, context) is Verdict.READ:
                letters = candidate.letters
                self.read[letters.window] |= letters.mask
                self.settled[letters.window] |= letters.box.grown(1, 1).paint(letters.window)

    def winners(self) -> list[tuple[Candidate, Verdict]]:
        context = context_of(self.candidates)
        judged = [(c, judge(c, context)) for c in self.candidates]
        judged = [(c, verdict) for c, verdict in judged if verdict is not Verdict.GRAPHICS]
        judged = _without_usurpers(judged)
        judged.sort(key=lambda item: (item[1] is not Verdict.READ, -_worth(item[0])))
        taken: Flags = np.zeros_like(self.ink.mask)
        winners = []
        for candidate, verdict in judged:
            letters = candidate.letters
            inside = letters.box.paint(letters.window)
            shared = letters.share_in(taken) if letters.area else taken[letters.window][inside].mean()
            if shared < 0.25:
                taken[letters.window] |= inside
                winners.append((candidate, verdict))
        return winners


def _without_usurpers(judged: list[tuple[Candidate, Verdict]]) -> list[tuple[Candidate, Verdict]]:
    """Drop the larger strings that would swallow a flawless one without reading it the same, or as tightly."""
    flawless = [
        c
        for c, v in judged
        if v is Verdict.READ and c.score >= 0.98 and c.letters.cut < 0.2 and len(characters(c.text)) > 1
    ]
    if not flawless:
        return judged
    cores = shapely.STRtree(
        [c.best.box.grown(-0.2 * c.best.box.height, -0.3 * c.best.box.height).polygon for c in flawless]
    )
    usurpers, swallowed = set(), np.zeros(len(judged), int)
    for large, small in cores.query([c.best.box.polygon for c, _ in judged], "intersects").T:
        new, old = judged[large][0], flawless[small]
        if not new.joined and new.letters.area > old.letters.area and _worth(new) > _worth(old):
            swallowed[large] += len(characters(old.text))
            agrees = characters(old.text) in characters(new.text) or (len(old.text) < 3 and new.score >= 0.98)
            agrees &= swallowed[large] < len(characters(new.text))
            if not agrees or new.best.box.height > (1.45 if len(new.text) < len(old.text) + 3 else 2.2) * max(
                old.best.box.height, letter_height(old)
            ):
                usurpers.add(large)
    return [item for index, item in enumerate(judged) if index not in usurpers]


def _worth(candidate: Candidate) -> float:
    """About how many characters a reading gets right."""
    return (1 - 0.5 * is_overgrown(candidate)) * len(characters(candidate.text)) * candidate.score**5 + 0.1 * len(candidate.text)
