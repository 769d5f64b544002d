"""Examples and sheets as directed edges, and fitting the one to the other.

In: an `Example`, a sheet's darkness and rough poses. Out: fitted poses. Entry points: `template.template_of`,
`edges.find_edges` and `refine.refine`. `sheet.Sheet` keeps a scan's edges and tones for all labels.

edgel
    A point on the edge of the ink, with the direction that it faces.
grow
    How far, in px, an instance's ink has spread beyond the example's edges.
support
    The share of a template's edgels that find an edge of the sheet.
twin
    A pose that the example's symmetry makes nearly the same as another.
intricacy
    0 for a plain shape such as a ring, which lines often form by chance; 1 for one that they never do.
template
    An example's edges about its centre, and the ground that it covers.
"""
