"""The marks of a broken line."""

BROKEN = ("dashed", "dotted", "dashdot")
DEFAULT_DASH, DEFAULT_GAP = 12.0, 6.0  # px, for a line whose linetype the user set


def dash_pattern(linetype: str | None, dash: float, gap: float, pixel: float) -> list[float]:
    """The lengths of one period, as a DXF has them: a dot is 0 and a gap is negative. Empty if unbroken."""
    dash = dash if dash > 0 else (1 if linetype == "dotted" else DEFAULT_DASH) * pixel
    gap = gap if gap > 0 else DEFAULT_GAP * pixel
    marks = {"dashed": [dash, -gap], "dotted": [0.0, -dash - gap], "dashdot": [dash, -gap, 0.0, -gap]}
    return marks.get(linetype or "", [])
