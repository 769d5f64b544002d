"""Joining strokes that meet end to end into polylines."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence

Link = tuple[int, bool]  # a stroke's index, and whether the chain runs through it backwards


def chains(
    ends: Sequence[tuple[Hashable, Hashable]], alike: Callable[[int, int], bool]
) -> Iterator[list[Link]]:
    """Every stroke once, in runs through the points where just two ends meet and their strokes are alike."""
    meeting = defaultdict(list)
    for index, (start, end) in enumerate(ends):
        meeting[start].append(2 * index)
        meeting[end].append(2 * index + 1)
    partner = {}
    for a, b in (tips for tips in meeting.values() if len(tips) == 2):
        if a >> 1 != b >> 1 and alike(a >> 1, b >> 1):
            partner[a], partner[b] = b, a

    # Open chains go first, from a free end. What is left are loops.
    tips = range(2 * len(ends))
    used = set()
    for first in [*(tip for tip in tips if tip not in partner), *tips[::2]]:
        chain = []
        tip: int | None = first
        while tip is not None and tip >> 1 not in used:
            used.add(tip >> 1)
            chain.append((tip >> 1, bool(tip & 1)))
            tip = partner.get(tip ^ 1)
        if chain:
            yield chain
