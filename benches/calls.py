#!/usr/bin/env python3
"""The installed Python package: the 3×3 bound on 1000 floats, beside Horner's rule on Python's fractions."""

import time
from fractions import Fraction
from functools import reduce

import diffbound
import numpy


def horner(coefficients: list[int], x: Fraction) -> Fraction:
    return reduce(lambda total, c: total * x + c, reversed(coefficients), Fraction(0))


if __name__ == "__main__":
    bound, densities = diffbound.derive("square:3"), numpy.linspace(0, 1, 1000)
    start = time.perf_counter()
    values = bound(densities)
    middle = time.perf_counter()
    plain = [float(horner(bound.numerator, x) / horner(bound.denominator, x)) for x in map(Fraction, densities)]
    if plain != values.tolist():
        raise SystemExit("the values differ")
    print(f"diffbound {middle - start:.3f} s, fractions {time.perf_counter() - middle:.3f} s")
