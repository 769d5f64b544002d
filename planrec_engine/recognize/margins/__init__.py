"""Placing a map sheet by what its margins print.

In: a `Scan`, and a CRS or corners if the user gives them. Out: a `Location`, with the neatline, the
coordinates of its corners and control points, or the reason why the sheet was declined. Entry point:
`locate.Margins`. `control_points` turns a location into a .points file and a placed scan.

neatline
    The line at which the map ends. Any frame lies outside it.
collar
    All that lies outside the neatline. Its strip along the neatline is the margin.
label
    One printed coordinate, made of one to three words, such as 87° and 45' on the two sides of a tick.
tick
    A meridian, parallel or grid line where it meets the neatline.

Sides are counted top, right, bottom, left, and corners clockwise from the top left.
"""
