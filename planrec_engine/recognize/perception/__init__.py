"""What each pixel is part of, as told by a small network that was trained on generated drawings.

In: a `Scan` and its pen. Out: `Evidence`. Entry point: `network.perceive`.
The network gives no geometry. Tracing does that, and the evidence says what the traced lines mean.

plane
    One picture of the evidence, from 0 (surely not) to 255 (surely), named for what it tells:

    boundary     the edge of an area, carried on under lettering and across dashes
    minor        a boundary that parts no parcels, such as a building's or a path's
    contour      a line of equal height, likewise carried on
    road         the axis of a road, a street or a track
    grid         a graticule, a fold or the ruling of graph paper
    ink          what was drawn on this side of the sheet, as against stains, grain, tints and show-through
    letter_ink   the ink of letters
    lettering    a band along the middle of each string
    texture      an area of hatching, stipple or other pattern
    mark         a small sign, such as a tree or a boundary stone
    building, wall, door, window
    off_sheet    what lies beyond the paper: black fill, a scanner's lid, a table top
"""
