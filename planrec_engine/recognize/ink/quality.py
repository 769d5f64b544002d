"""Whether a scan is too coarse or too faint to be read well."""

from planrec_engine.recognize.ink.separate import Ink

FINEST_PEN, CROWDED = 1.55, 0.13  # px, and the share of the sheet under ink, at which such lines run together
FAINTEST = 50  # grey levels between the paper and the full ink
GRAINIEST = 9  # times the paper's grain; full ink must be darker than this


def is_faint(ink: Ink) -> bool:
    return ink.gauge.full < max(FAINTEST, GRAINIEST * ink.gauge.noise)


def poor_scan(ink: Ink) -> str | None:
    """A warning, or None if the scan is good enough."""
    if is_faint(ink):
        return (
            "The scan is faint: its ink hardly stands out from the paper, so lines will be missing. "
            "Scan it again with more contrast, in colour and without compression."
        )
    # Lines that have run into a tint are missing from the mask, and the network still sees them.
    lines = ink.evidence.planes["boundary"][::3, ::3] > 127 if ink.evidence else ink.mask
    if ink.stroke_width < FINEST_PEN and max(lines.mean(), ink.mask[::3, ::3].mean()) > CROWDED:
        return (
            f"The scan is coarse: its lines are {ink.stroke_width:.1f} px wide and close together, so small "
            "regions and text will be missing. Scan it again at 300 dpi or more."
        )
    return None
