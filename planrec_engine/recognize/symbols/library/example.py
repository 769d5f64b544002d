"""Making an example of a picture: its ink, and which of that is the symbol itself."""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_fill_holes

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.symbols.model import Example

Mask = NDArray[np.bool_]

FLARE = 60  # grey levels added before the logarithm, or the noise in black would count most
DENSITY = np.rint(np.log((255 + FLARE) / (np.arange(256) + FLARE)) * 150).astype(np.uint8)
FAINTEST = 25  # grey levels between paper and ink; less is a blank picture
SMALLEST = 5  # px across; no shape can be told in less
LARGEST = 1200  # px; a larger picture is shrunk
SPECKLED = 20  # lone pixels; a picture with more is cleaned
SCRAP_DEPTH = 0.16  # of the box; a neighbour's scrap reaches no further in
LEAD_SHARE = 0.45  # of the ink; if more leaves the box, the box was tight and that ink is the symbol
LETTER_HEIGHTS = (0.1, 0.36)  # of the symbol's height
MOST_CHAINS = 400  # a picture with more is a piece of map or noise
OTHER_HUE = 18.0  # degrees between two inks' colours in density
COLOUR_SAMPLES = 400  # pixels from which the symbol's colour is chosen
LEAST_OWN = 0.2  # of the ink; a colour with less is not the symbol's
RUNWAY = 12  # px that a lead is continued beyond the box, so that even a stub has a skeleton


def on_white(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Dark ink on light paper. A negative is dark both along its border and over most of its area."""
    grey = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    middle = (int(grey.min()) + int(grey.max())) / 2
    border = np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]]
    negative = np.mean(border < middle) > 0.6 and np.mean(grey < middle) > 0.65
    return 255 - pixels if negative else pixels


def paper_of(pixels: NDArray[np.uint8]) -> NDArray[np.float32]:
    """The colour of the lighter pixels, with one value for each channel."""
    flat = pixels.reshape(pixels.shape[0] * pixels.shape[1], -1)[:: max(1, pixels.size // 50_000)]
    light = flat.sum(1)
    paper = flat[light >= (int(light.min()) + 3 * int(light.max())) / 4]
    return np.maximum(np.median(paper, axis=0), 1).astype(np.float32)


def _darkness(pixels: NDArray[np.uint8], ignored: Mask | None = None) -> NDArray[np.uint8] | None:
    pixels = on_white(pixels)
    light = np.minimum(np.atleast_3d(pixels) / paper_of(pixels), 1)
    dark = (1 - 0.7 * light.mean(2) - 0.3 * light.min(2)).clip(0, 1) * 255
    own = dark if ignored is None else dark[~ignored]
    if own.max(initial=0) < FAINTEST:
        return None
    full = np.percentile(own[own > own.max() / 3], 80)
    return (dark * (255 / full)).clip(0, 255).astype(np.uint8)


def _without_speckle(darkness: NDArray[np.uint8]) -> NDArray[np.uint8]:
    _, _, stats, _ = cv2.connectedComponentsWithStats((darkness > 127).view(np.uint8))
    if np.sum(stats[1:, 4] <= 2) <= SPECKLED:
        return darkness
    smooth = cv2.GaussianBlur(darkness, (0, 0), 1.1)
    ground, full = np.median(smooth), np.percentile(smooth[darkness > 127], 90)
    smooth = ((smooth - ground) * (255 / max(full - ground, 1))).clip(0, 255).astype(np.uint8)
    _, parts, stats, _ = cv2.connectedComponentsWithStats((smooth > 115).view(np.uint8))
    kept = stats[:, 4] >= min(30, stats[1:, 4].max(initial=0))
    kept[0] = False
    return smooth * cv2.dilate(kept[parts].view(np.uint8), np.ones((3, 3), np.uint8))


def _ink(pixels: NDArray[np.uint8], ignored: Mask | None = None) -> tuple[NDArray[np.uint8], Mask] | None:
    """The darkness and the mask, or None for a blank picture. `ignored` has no say in what full ink is."""
    if (darkness := _darkness(pixels, ignored)) is None:
        return None
    darkness = _without_speckle(darkness)
    mask = darkness > np.maximum(cv2.dilate(darkness, np.ones((3, 3), np.uint8)) // 2, 70)
    return (darkness, mask) if mask.sum() >= SMALLEST and mask.mean() <= 0.97 else None


def _without_scraps(mask: Mask) -> Mask:
    rows, columns = mask.shape
    _, parts, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    x, y, width, height, area = stats.T
    at_side, at_end = (x == 0) | (x + width == columns), (y == 0) | (y + height == rows)
    scrap = (at_side & (width <= SCRAP_DEPTH * columns)) | (at_end & (height <= SCRAP_DEPTH * rows))
    scrap &= area < 0.15 * mask.sum()
    middle = np.bincount(
        parts[rows // 4 : -(rows // 4) or None, columns // 4 : -(columns // 4) or None].ravel(),
        minlength=len(x),
    )
    main = 1 + middle[1:].argmax()
    if middle[main] and not (at_side[main] and at_end[main]):
        # The box has paper round its symbol, so what crosses a corner or runs right through is a neighbour.
        through = (at_side & at_end) | (width == columns) | (height == rows)
        scrap |= through & (middle == 0) & (area < area[main])
    scrap |= area <= 0.002 * mask.sum()
    scrap[0] = True
    return mask if scrap.all() else ~scrap[parts]


def _distance(mask: Mask) -> NDArray[np.float32]:
    """From each pixel to the nearest of `mask`."""
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)


def _stroke_width(mask: Mask) -> float:
    """Ink area over half its outline, without the solid parts."""
    depth = cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    spine = Skeleton(mask).mask
    by_area = mask.sum() / max(1.1 * spine.sum(), 1)
    return max(1.0, float(min(by_area, 2 * np.percentile(depth[spine], 40))))


def _leads(mask: Mask, width: float) -> Mask:
    """The lines that run from the border of the box to the first junction or solid."""
    padded = np.pad(mask, RUNWAY)
    for turn in range(4):
        side, border = np.rot90(padded, turn), np.rot90(mask, turn)[0]
        runs = np.flatnonzero(np.diff(np.r_[False, border, False])).reshape(-1, 2)
        for start, stop in runs[runs[:, 1] - runs[:, 0] <= min(3 * width + 1, 0.45 * len(border))]:
            # A line that leaves by a corner is continued once, on the slant.
            if start > 0 or not np.rot90(mask, turn)[1, 0]:
                slant = int(stop == len(border))
                for step in range(1, RUNWAY + 1):
                    side[RUNWAY - step, RUNWAY + start + slant * step : RUNWAY + stop + slant * step] = True
    if padded.sum() == mask.sum():
        return np.zeros_like(mask)
    depth = cv2.distanceTransform(np.pad(padded, 1).view(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    skeleton = Skeleton(padded)
    points, starts = skeleton.chains()
    if len(starts) > MOST_CHAINS:
        return np.zeros_like(mask)
    inside = np.pad(np.ones_like(mask), RUNWAY)
    lead_spine, stubs = np.zeros_like(padded), np.zeros_like(padded)
    filled = _distance(~binary_fill_holes(padded))
    for chain in np.split(points, starts[1:-1]):
        for x, y in (chain.T, chain[::-1].T):
            if inside[y[0], x[0]] or not inside[y, x].any():
                continue
            own = np.median(depth[y, x][: RUNWAY // 2])
            stop = np.argmax(np.r_[depth[y, x] > 1.5 * own + 0.6, True])
            # On a closed or solid body, the lead is all that a disc somewhat wider than it cannot reach.
            bulk = _distance(filled > own + 2) <= own + 2
            end = min(stop, len(x) - 1)
            if _distance(bulk)[y[end], x[end]] <= own + 1:
                course = np.zeros_like(padded)
                course[y[: stop + 1], x[: stop + 1]] = True
                stubs |= ~bulk & (_distance(course) <= own + 2)
            if stop == len(x) and inside[y[-1], x[-1]]:
                stop -= round(depth[y[-1], x[-1]] + 0.3)
            lead_spine[y[: max(stop, 0)], x[: max(stop, 0)]] = True
    rest = skeleton.mask & ~lead_spine
    to_lead, to_rest = _distance(lead_spine), _distance(rest)
    thin = to_lead <= depth[lead_spine].max(initial=0) + 0.5
    leads = (stubs | thin & (to_lead < to_rest))[RUNWAY:-RUNWAY, RUNWAY:-RUNWAY] & mask
    body = mask & ~leads
    closed = (
        cv2.connectedComponents(np.pad(~body, 1, constant_values=True).view(np.uint8), connectivity=4)[0] > 2
    )
    return leads if leads.sum() <= (0.6 if closed else LEAD_SHARE) * mask.sum() else np.zeros_like(mask)


def _overprint(pixels: NDArray[np.uint8], mask: Mask) -> Mask:
    """Ink that comes in from outside the box, in another colour than the symbol's."""
    if pixels.ndim == 2:
        return np.zeros_like(mask)
    pixels = on_white(pixels)
    colours = (DENSITY[pixels] - DENSITY[paper_of(pixels).astype(int)].astype(np.float32)).clip(0) + 1e-3
    colours /= np.linalg.norm(colours, axis=2, keepdims=True)
    rim = np.ones_like(mask)
    rim[1:-1, 1:-1] = False
    rows, columns = np.nonzero(mask)
    chosen = np.random.default_rng(0).permutation(len(rows))[:COLOUR_SAMPLES]
    rows, columns = rows[chosen], columns[chosen]
    # The symbol's colour is the one with the most ink near the middle, and the least at the border.
    outward = np.maximum(abs((rows + 0.5) / mask.shape[0] - 0.5), abs((columns + 0.5) / mask.shape[1] - 0.5))
    seen = colours[rows, columns]
    alike = seen @ seen.T > np.cos(np.radians(OTHER_HUE / 2))
    own = seen[alike[np.argmax(alike @ (0.36 - outward))]].sum(0)
    foreign = mask & (colours @ own < np.linalg.norm(own) * np.cos(np.radians(OTHER_HUE)))
    parts = cv2.connectedComponents(foreign.view(np.uint8))[1]
    entering = np.isin(parts, parts[rim & foreign])
    return entering if (mask & ~entering).sum() >= max(LEAST_OWN * mask.sum(), SMALLEST) else foreign & False


def _lettering(mask: Mask, width: float) -> Mask:
    """Rows of small separate marks inside an outline."""
    count, parts, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    lettering = np.zeros_like(mask)
    if not 3 <= count <= 200:
        return lettering
    frame = 1 + np.argmax(stats[1:, 2] * stats[1:, 3])
    hull = cv2.convexHull(cv2.findNonZero((parts == frame).view(np.uint8)))
    within = cv2.fillConvexPoly(np.zeros(mask.shape, np.uint8), hull, 1)
    depth = cv2.distanceTransform(np.pad(within, 1), cv2.DIST_L2, 5)[1:-1, 1:-1]
    rim = depth <= width + 2.5
    # Letters often touch the outline, so they are looked for without it.
    _, parts, stats, _ = cv2.connectedComponentsWithStats((mask & ~rim).view(np.uint8))
    x, y, w, h, area = stats[1:].T
    size = cv2.boundingRect(hull)[3]
    letter = (h >= max(5, LETTER_HEIGHTS[0] * size)) & (h <= LETTER_HEIGHTS[1] * size) & (w <= 3.2 * h)
    x, y, w, h, area = (value[letter] for value in (x, y, w, h, area))
    sides = [
        cv2.minAreaRect(cv2.findNonZero((parts == k + 1).view(np.uint8)))[1] for k in np.flatnonzero(letter)
    ]
    bar = np.array([min(side) < 0.3 * max(side) for side in sides], bool)
    level = (abs(y - y[:, None]) <= 0.25 * h) & (abs(h - h[:, None]) <= 0.25 * h)
    beside = level & (abs(x + w / 2 - (x + w / 2)[:, None]) - (w + w[:, None]) / 2 <= 1.1 * h)
    for row in beside:
        # A row of bars is a grille, and a row of one shape a pattern.
        if row.sum() >= 2 and not bar[row].all() and np.ptp(area[row]) > 0.04 * area[row].max():
            lettering[y[row].min() : (y + h)[row].max()] = True
    in_rows = np.bincount(parts[lettering], minlength=len(stats)) >= 0.7 * stats[:, 4]
    in_rows[0] = False
    if in_rows.any():
        # Beside one sure row, any other mark of a letter's height is text too, though it be alone or joined.
        height = np.median(stats[in_rows, 3])
        in_rows[1:] |= (abs(stats[1:, 3] / height - 1) <= 0.35) & (stats[1:, 2] <= 4.5 * height)
    return in_rows[parts] | (mask & rim & (depth > width + 0.5) & (_distance(in_rows[parts]) <= 2.5))


def make_example(label: str, pixels: NDArray[np.uint8], source: str = "") -> Example:
    """The example that a cut-out shows. A blank or tiny one is a `PlanrecError`."""
    name = source or f"The example of {label}"
    if min(pixels.shape[:2]) < 3 or max(pixels.shape[:2]) < SMALLEST:
        raise PlanrecError(f"{name} is too small. Cut out at least {SMALLEST} pixels each way.")
    if (shrink := LARGEST / max(pixels.shape[:2])) < 1:
        size = [max(3, round(side * shrink)) for side in pixels.shape[1::-1]]
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    pixels = np.ascontiguousarray(pixels)
    if not (ink := _ink(pixels)):
        raise PlanrecError(f"{name} is blank. Cut out a symbol with a little paper around it.")
    overprint = _overprint(pixels, ink[1])
    if overprint.any():  # a pale symbol is measured against its own ink, and not the heavier one
        ink = _ink(pixels, cv2.dilate(overprint.view(np.uint8), np.ones((3, 3), np.uint8)) > 0) or ink
        overprint = _overprint(pixels, ink[1])
    darkness, mask = ink
    own = _without_scraps(mask & ~overprint)
    width = _stroke_width(own)
    mask, leads = own | overprint, _leads(own, width) | overprint
    return Example(
        label=label,
        pixels=pixels,
        darkness=darkness * cv2.dilate(mask.view(np.uint8), np.ones((5, 5), np.uint8)),
        mask=mask,
        stroke_width=width,
        leads=leads,
        lettering=_lettering(mask & ~leads, width),
        source=source,
    )
