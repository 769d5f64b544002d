"""Which poses of an example are searched for, and which its library allows."""

import math

from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.templates.template import template_of

SCALES = (0.25, 4.0)  # of a picture, at first; a vector drawing has no size of its own
SMALL, LARGE = 14.0, 42.0  # px of radius
SMALLEST_RADII = (8.5, 12.0)  # px; of an instance of a small or a vector example, and of any other
MARK_SCALES = (0.75, 1.35)  # of a small mark that is matched by its tones
ANGLE_SLACK = 12.0  # degrees; a sheet may lie askew
SCALE_SLACK = 1.05


def scale_range(example: Example, shape: tuple[int, ...], any_scale: bool) -> tuple[float, float]:
    """The least and the greatest scale at which to look for the example's edges on a sheet."""
    radius = template_of(example).radius
    low, high = example.poses.scale or ((0, math.inf) if example.artwork or any_scale else SCALES)
    smallest = SMALLEST_RADII[0] if radius < SMALL or example.artwork else SMALLEST_RADII[1]
    return max(low, smallest / radius), min(high, 0.7 * max(shape) / radius)


def orientations(example: Example, steps: int, *, by_symmetry: bool = True) -> list[tuple[float, bool]]:
    """The angles, in radians, and the mirrorings to try, at `steps` to a full turn."""
    template, poses = template_of(example), example.poses
    if poses.angles is not None:
        angles = [math.radians(a) + k * math.tau / steps for a in poses.angles for k in (0, -1, 1)]
        return [(angle, mirrored) for angle in angles for mirrored in (False, True)[: 1 + poses.mirror]]
    mirrors = (False, True) if poses.mirror and not (by_symmetry and template.symmetric) else (False,)
    turns = template.turns if by_symmetry else 1
    return [(k * math.tau / steps, mirrored) for k in range(steps // turns) for mirrored in mirrors]


def allowed(example: Example, angle: float, scale: float, mirrored: bool) -> bool:
    poses = example.poses
    if mirrored and not poses.mirror:
        return False
    if poses.scale and not poses.scale[0] / SCALE_SLACK <= scale <= poses.scale[1] * SCALE_SLACK:
        return False
    return poses.angles is None or any(
        abs((angle - a + 180) % 360 - 180) <= ANGLE_SLACK for a in poses.angles
    )
