"""Examples and sheets as directed edges, and fitting the one to the other.

In: an `Example`, a sheet's darkness and rough poses. Out: fitted poses. Entry points: `template.template_of`,
`edges.find_edges` and `refine.refine`. `sheet.Sheet` keeps a scan's edges and tones for all labels.

edge
    Here a point on the border of the ink, with the direction that it faces.
template
    An example's edges about its centre, and the ground that it covers.
"""
