#!/usr/bin/env python3
"""Confirm a certificate of `diffbound derive --minimiser --format json`, with no code of diffbound.

Usage: check_certificate.py CERTIFICATE.json [DENSITY ...] [NAME=VALUE ...]

At each density it evaluates the variational functional on the given trial function in exact
arithmetic. The result must equal the stated bound, and must be stationary against every cluster of
the shape, which makes it the minimum.

The rates are those that the certificate lists. If it names a Kob-Andersen model they are compared
with that model's definition. Any others are printed, for the reader to compare with their own.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import lcm, prod
from pathlib import Path
from typing import Any

Site = tuple[int, ...]
Sites = frozenset[Site]


class Vector:
    """Fractions over one denominator, which keeps a dot product free of GCDs."""

    def __init__(self, entries: list[Fraction]) -> None:
        self.scale = lcm(*(x.denominator for x in entries))
        self.entries = [x.numerator * (self.scale // x.denominator) for x in entries]

    def dot(self, other: "Vector") -> Fraction:
        return Fraction(sum(a * b for a, b in zip(self.entries, other.entries, strict=True)), self.scale * other.scale)


def value(polynomial: list[Any], point: list[Fraction]) -> Fraction:
    total = Fraction(0)
    for k, term in enumerate(polynomial):
        coefficient, powers = (term, [k]) if isinstance(term, str) else (term["coefficient"], term["powers"])
        total += Fraction(coefficient) * prod(x**n for x, n in zip(point, powers, strict=True))
    return total


def change(cluster: Sites, step: Site) -> Iterator[tuple[int, Sites]]:
    """How the sum of a centred monomial's translates changes in a hop from the origin to `step`."""
    origin = tuple(0 for _ in step)
    for site, (sign, end, other) in product(cluster, [(1, step, origin), (-1, origin, step)]):
        moved = frozenset(tuple(a - b + c for a, b, c in zip(x, site, end, strict=True)) for x in cluster)
        if other not in moved:
            yield sign, moved - {end}


def holds(certificate: dict[str, Any], point: list[Fraction]) -> bool:
    rho, minimiser = point[0], certificate["minimiser"]
    shape = frozenset(map(tuple, certificate["shape"]))
    phi: dict[Sites, Fraction] = defaultdict(Fraction)
    for term in minimiser["terms"]:
        coefficient = value(term["numerator"], point) / value(minimiser["denominator"], point)
        for cluster in term["clusters"]:
            phi[frozenset(map(tuple, cluster["sites"]))] += cluster["sign"] * coefficient
    bodies = certificate["options"]["bodies"] or len(shape)
    slopes = {frozenset(c): Fraction(0) for k in range(bodies + 1) for c in combinations(shape, k)}
    total = Fraction(0)
    for hop in certificate["model"]["hops"]:
        step = tuple(hop["step"])
        near = frozenset(tuple(site) for term in hop["rate"] for site in term["sites"])
        # Centred monomials of the other sites are orthogonal, so each set of them counts alone.
        parts: dict[Sites, dict[Sites, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        direction = map(Fraction, certificate["options"]["direction"])
        parts[frozenset()][frozenset()] += sum(a * b for a, b in zip(direction, step, strict=True))
        for cluster, coefficient in phi.items():
            for sign, rest in change(cluster, step):
                parts[rest - near][rest & near] -= sign * coefficient
        subsets = [frozenset(c) for k in range(len(near) + 1) for c in combinations(near, k)]
        rates = [value([t for t in hop["rate"] if on >= set(map(tuple, t["sites"]))], point) for on in subsets]
        weights = [c * rho ** len(on) * (1 - rho) ** len(near - on) for c, on in zip(rates, subsets, strict=True)]
        centred = {m: [(1 - rho) ** len(m & on) * (-rho) ** len(m - on) for on in subsets] for m in subsets}
        couplings = {m: Vector([w * u for w, u in zip(weights, centred[m], strict=True)]) for m in subsets}
        table = {(m, n): couplings[m].dot(Vector(centred[n])) for m, n in product(subsets, repeat=2)}
        moments: dict[Sites, Fraction] = defaultdict(Fraction)
        for far, part in parts.items():
            residual, scale = Vector(list(part.values())), (rho * (1 - rho)) ** len(far)
            for m in subsets:
                moments[far | m] = scale * residual.dot(Vector([table[m, n] for n in part]))
            total += sum(c * moments[far | m] for m, c in part.items())
        for cluster in slopes:
            slopes[cluster] += sum(sign * moments[rest] for sign, rest in change(cluster, step))
    bound = value(certificate["numerator"], point) / value(certificate["denominator"], point)
    return set(phi) <= set(slopes) and total == bound and not any(slopes.values())


def is_kob_andersen(hops: list[Any], d: int, m: int) -> bool:
    """Whether there is one hop along each axis, of rate 1 if the particle has m empty neighbours before and after."""
    axes = [tuple(int(i == axis) for i in range(d)) for axis in range(d)]
    if sorted(tuple(hop["step"]) for hop in hops) != sorted(axes):
        return False
    for hop in hops:
        ends = [(0,) * d, tuple(hop["step"])]
        around = [
            {tuple(x + sign * e for x, e in zip(end, axis, strict=True)) for axis in axes for sign in (1, -1)}
            - set(ends)
            for end in ends
        ]
        sites = sorted(around[0] | around[1])
        rates = [Fraction(0)] * 2 ** len(sites)
        for term in hop["rate"]:
            occupied = set(map(tuple, term["sites"]))
            if any(term["powers"]) or not occupied <= set(sites):
                return False
            rates[sum(1 << sites.index(site) for site in occupied)] += Fraction(term["coefficient"])
        # From the coefficient of each set of sites to the rate when just that set is occupied.
        for bit, state in product(range(len(sites)), range(len(rates))):
            if state >> bit & 1:
                rates[state] += rates[state ^ 1 << bit]
        for state, rate in enumerate(rates):
            # The other end of the bond is one of the empty neighbours.
            if rate != all(1 + sum(not state >> sites.index(site) & 1 for site in near) >= m for near in around):
                return False
    return True


def describe_rates(certificate: dict[str, Any]) -> bool:
    """Says which rates the certificate is for, and returns False if they are not those that it names."""
    model = certificate["model"]
    if named := re.fullmatch(r"ka:d=([1-4]),m=([1-8])", model["name"]):
        d, m = map(int, named.groups())
        confirmed = is_kob_andersen(model["hops"], d, m)
        print("the rates are" if confirmed else "WRONG: the rates are not", f"Kob-Andersen's, with d = {d} and m = {m}")
        return confirmed
    print("the rates are taken from the certificate, so compare them with your model:")
    for hop in model["hops"]:
        terms = []
        for term in hop["rate"]:
            powers = [f"{name}^{k}" for name, k in zip(certificate["variables"], term["powers"], strict=True) if k]
            occupations = [f"n({','.join(map(str, site))})" for site in term["sites"]]
            terms.append("*".join([str(Fraction(term["coefficient"])), *powers, *occupations]))
        print(f"  step {hop['step']}:", " + ".join(terms).replace("+ -", "- ") or "0")
    return True


def main() -> int:
    if len(sys.argv) < 2:
        print(__doc__, file=sys.stderr)
        return 2
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    try:
        certificate = json.loads(Path(sys.argv[1]).read_bytes())
        values = dict(word.split("=") for word in sys.argv[2:] if "=" in word)
        parameters = [Fraction(values[name]) for name in certificate["variables"][1:]]
        densities = [Fraction(word) for word in sys.argv[2:] if "=" not in word] or [Fraction(1, 3)]
        rates_agree = describe_rates(certificate)
        print(
            f"the shape has {len(certificate['shape'])} sites; the direction is", *certificate["options"]["direction"]
        )
        results = {rho: holds(certificate, [rho, *parameters]) for rho in densities}
    except (OSError, ValueError, KeyError, TypeError, ZeroDivisionError) as error:
        print(f"{sys.argv[1]}: cannot be checked: {error!r}", file=sys.stderr)
        return 2
    for rho, confirmed in results.items():
        print(f"rho = {rho}:", "the trial function attains the bound, and is the best" if confirmed else "WRONG")
    return 0 if rates_agree and all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
