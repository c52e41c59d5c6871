"""The logarithms and solid angles of a right prism, in as few calls as they can be had.

Offsets run from the station to the faces. The prism is first mirrored so that its centre has positive
offsets: then the far offset of each axis is positive and only the near one can be negative.
"""

import math

from .._jit import inline
from ._vector_math import atan_ratio, log_ratio

Pair = tuple[float, float]

# Stands in for an offset of exactly zero, so that a face, edge or corner is a limit like any other.
NUDGE = 1e-20


@inline
def larger(a: float, b: float) -> float:
    return a if a > b else b


@inline
def mirrored(low: float, high: float) -> Pair:
    return larger(low, -high), larger(high, -low)


@inline
def edge(near: float, far: float, r_near: float, r_far: float, off_axis_squared: float) -> Pair:
    """(far + r_far) / (near + r_near) as a fraction that does not cancel when near is negative."""
    total = abs(near) + r_near
    beside = near < 0.0
    return (far + r_far) * (total if beside else 1.0), off_axis_squared if beside else total


@inline
def edge_difference(first: Pair, second: Pair) -> float:
    """The logarithm of the second edge less that of the first."""
    return log_ratio(second[0] * first[1], second[1] * first[0])


@inline
def solid_angle(u: Pair, v: Pair, height: float, r11: float, r12: float, r21: float, r22: float) -> float:
    """The solid angle of the rectangle u × v: four arctangents as the argument of one complex product."""
    a, b, c, d = height * r11, u[0] * v[0], height * r22, u[1] * v[1]
    plus_real, plus_imaginary = a * c - b * d, a * d + b * c
    a, b, c, d = height * r12, u[0] * v[1], height * r21, u[1] * v[0]
    minus_real, minus_imaginary = a * c - b * d, a * d + b * c
    real = plus_real * minus_real + plus_imaginary * minus_imaginary
    imaginary = plus_imaginary * minus_real - plus_real * minus_imaginary
    angle = atan_ratio(abs(imaginary), abs(real))
    angle = math.pi - angle if real < 0.0 else angle
    # Only a station over the rectangle sees more than π of it.
    over = larger(u[0], v[0]) < 0.0
    return 2.0 * math.pi - angle if over & (imaginary < 0.0) else angle


@inline
def vertical_attraction(
    west: float, east: float, south: float, north: float, bottom: float, top: float
) -> float:
    """g_z / (G ρ) from the offsets of the six faces."""
    x = x1, x2 = mirrored(west, east)
    y = y1, y2 = mirrored(south, north)
    z1, z2 = larger(abs(bottom), NUDGE), larger(abs(top), NUDGE)
    x1z1, x1z2, x2z1, x2z2 = x1 * x1 + z1 * z1, x1 * x1 + z2 * z2, x2 * x2 + z1 * z1, x2 * x2 + z2 * z2
    yy1, yy2 = y1 * y1, y2 * y2
    r111, r112 = math.sqrt(x1z1 + yy1), math.sqrt(x1z2 + yy1)
    r121, r122 = math.sqrt(x1z1 + yy2), math.sqrt(x1z2 + yy2)
    r211, r212 = math.sqrt(x2z1 + yy1), math.sqrt(x2z2 + yy1)
    r221, r222 = math.sqrt(x2z1 + yy2), math.sqrt(x2z2 + yy2)
    return (
        x2 * edge_difference(edge(y1, y2, r211, r221, x2z1), edge(y1, y2, r212, r222, x2z2))
        - x1 * edge_difference(edge(y1, y2, r111, r121, x1z1), edge(y1, y2, r112, r122, x1z2))
        + y2
        * edge_difference(edge(x1, x2, r121, r221, yy2 + z1 * z1), edge(x1, x2, r122, r222, yy2 + z2 * z2))
        - y1
        * edge_difference(edge(x1, x2, r111, r211, yy1 + z1 * z1), edge(x1, x2, r112, r212, yy1 + z2 * z2))
        - z2 * solid_angle(x, y, z2, r112, r122, r212, r222)
        + z1 * solid_angle(x, y, z1, r111, r121, r211, r221)
    )
