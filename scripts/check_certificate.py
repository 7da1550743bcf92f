#!/usr/bin/env python3
"""Confirm a certificate of diffbound in exact arithmetic, with no code of diffbound.

Usage: check_certificate.py CERTIFICATE.json [DENSITY ...] [NAME=VALUE ...]

For `derive --minimiser --format json` it evaluates the variational functional on the given trial
function at each density. The result must equal the stated bound. It must also be stationary, which
makes it the minimum: against every cluster of the shape or, for a lower bound, against all clusters.

For `enclose --certificate` the functional must be at most the upper limit. The current of the lower
side must be conserved, and Thomson's principle must give at least the lower limit.

The rates are those that the certificate lists. If it names a Kob-Andersen model they are compared
with that model's definition. Any others are printed, for the reader to compare with their own.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, product
from math import lcm, prod
from pathlib import Path
from typing import Any, NamedTuple

Site = tuple[int, ...]
Sites = frozenset[Site]
Json = dict[str, Any]


class Cluster(NamedTuple):
    """The product of τ − ρ over some sites, times the sign of a tagged particle on another."""

    tag: Site | None
    sites: Sites


class Block(NamedTuple):
    """A hop from the origin, the tagged particle's site unless that hops, and the sites that the rate ignores."""

    step: Site
    tag: Site | None
    far: Sites


# A sum of products of τ − ρ over the sites of a rate.
Change = dict[Sites, Fraction]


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


def minus(a: Site, b: Site) -> Site:
    return tuple(x - y for x, y in zip(a, b, strict=True))


def sites_of(listed: list[list[int]]) -> Sites:
    return frozenset(map(tuple, listed))


def subsets(sites: Sites) -> list[Sites]:
    return [frozenset(chosen) for k in range(len(sites) + 1) for chosen in combinations(sites, k)]


def moved(cluster: Cluster, by: Site) -> Cluster:
    return Cluster(cluster.tag and minus(cluster.tag, by), frozenset(minus(site, by) for site in cluster.sites))


def fits(sites: Sites, shape: Sites) -> bool:
    shifts = (minus(min(sites), place) for place in shape)
    return any(all(minus(site, shift) in shape for site in sites) for shift in shifts)


class Functional:
    """Centred monomials are orthogonal away from the rate's sites, so it is a sum over blocks."""

    def __init__(self, certificate: Json, point: list[Fraction]) -> None:
        self.rho, self.is_tracer = point[0], certificate["options"].get("tracer", False)
        self.direction = [Fraction(x) for x in certificate["options"]["direction"]]
        self.near: dict[Site, Sites] = {}
        self.rates: dict[Site, dict[Sites, Fraction]] = {}
        self.tables: dict[tuple[Site, Sites], dict[tuple[Sites, Sites], Fraction]] = {}
        for hop in certificate["model"]["hops"]:
            step, terms = tuple(hop["step"]), hop["rate"]
            self.near[step] = sites_of([site for term in terms for site in term["sites"]])
            self.rates[step] = {
                on: value([term for term in terms if on >= sites_of(term["sites"])], point)
                for on in subsets(self.near[step])
            }
        if not 0 < self.rho < 1 or any(c < 0 for rates in self.rates.values() for c in rates.values()):
            raise ValueError("the density must lie between 0 and 1, and no rate may be negative")

    def cluster(self, listed: list[list[int]]) -> Cluster:
        return Cluster(tuple(listed[0]), sites_of(listed[1:])) if self.is_tracer else Cluster(None, sites_of(listed))

    def centred(self, sites: Sites, on: Sites) -> Fraction:
        return (1 - self.rho) ** len(sites & on) * (-self.rho) ** len(sites - on)

    def chance(self, sites: Sites, on: Sites) -> Fraction:
        return self.rho ** len(on) * (1 - self.rho) ** len(sites - on)

    def target(self, block: Block) -> Fraction:
        along = sum((a * b for a, b in zip(self.direction, block.step, strict=True)), Fraction(0))
        return Fraction(0) if block.far or block.tag else along

    def changes(self, phi: list[tuple[Cluster, Fraction]]) -> dict[Block, Change]:
        """ℓ·e minus what a hop does to the sum of all translates of φ."""
        parts: dict[Block, Change] = defaultdict(lambda: defaultdict(Fraction))
        for step, near in self.near.items():
            origin, driven = minus(step, step), Block(step, None, frozenset())
            parts[driven][frozenset()] += self.target(driven)
            for (cluster, coefficient), (sign, end) in product(phi, [(1, step), (-1, origin)]):
                for site in [*cluster.sites, *filter(None, [cluster.tag])]:
                    (tag, sites), other = moved(cluster, minus(site, end)), minus(step, end)
                    if tag == end:
                        # The tagged particle hops only if the other end is empty.
                        tag, factor = None, -self.rho if other in sites else Fraction(1)
                    elif other in sites or other == tag:
                        continue
                    else:
                        factor = Fraction(1)
                    rest = sites - {end, other}
                    parts[Block(step, tag, rest - near)][rest & near] -= sign * factor * coefficient
        return parts

    def free_and_occupied(self, block: Block) -> tuple[Sites, Sites]:
        occupied = self.near[block.step] & {block.tag}
        return self.near[block.step] - occupied, occupied

    def moments(self, block: Block, change: Change) -> Change:
        """The mean of rate × change × each product of the rate's sites, with the weight of the block."""
        (near, occupied), chi = self.free_and_occupied(block), self.rho * (1 - self.rho)
        states = subsets(near)
        if (block.step, occupied) not in self.tables:
            weights = [self.rates[block.step][on | occupied] * self.chance(near, on) for on in states]
            plain = {m: Vector([self.centred(m, on) for on in states]) for m in states}
            weighted = {
                m: Vector([w * self.centred(m, on) for w, on in zip(weights, states, strict=True)]) for m in states
            }
            self.tables[block.step, occupied] = {(m, n): weighted[m].dot(plain[n]) for m, n in product(states, states)}
        table, coefficients = self.tables[block.step, occupied], Vector(list(change.values()))
        scale = chi ** len(block.far) * (chi if block.tag else 1 - self.rho if self.is_tracer else 1)
        return {m: scale * coefficients.dot(Vector([table[m, n] for n in change])) for m in states}

    def reached(self, block: Block, near: Sites) -> Iterator[tuple[Cluster, Fraction]]:
        """The clusters that have this term in their change, each with its factor there."""
        for sign, end in [(Fraction(1), block.step), (Fraction(-1), minus(block.step, block.step))]:
            rest = block.far | near
            if block.tag or not self.is_tracer:
                yield moved(Cluster(block.tag, rest | {end}), block.tag or min(rest | {end})), sign
            else:
                yield moved(Cluster(end, rest), end), sign
                yield moved(Cluster(end, rest | {minus(block.step, end)}), end), -self.rho * sign

    def assess(self, parts: dict[Block, Change], leaks: Callable[[Cluster], bool]) -> tuple[Fraction, Fraction, bool]:
        """The energy and the mean of the current rate × change, and whether it is conserved wherever it must be."""
        energy = mean = Fraction(0)
        slopes: dict[Cluster, Fraction] = defaultdict(Fraction)
        for block, change in parts.items():
            moments = self.moments(block, change)
            energy += sum(c * moments[m] for m, c in change.items())
            mean += self.target(block) * moments[frozenset()]
            for m, moment in moments.items():
                for cluster, factor in self.reached(block, m):
                    slopes[cluster] += factor * moment
        return energy, mean, all(leaks(cluster) for cluster, slope in slopes.items() if slope)

    def block(self, listed: Json) -> Block:
        block = Block(tuple(listed["step"]), listed["tag"] and tuple(listed["tag"]), sites_of(listed["far"]))
        ends = {block.step, minus(block.step, block.step)}
        if block.far & (self.near[block.step] | ends | {block.tag}) or block.tag in ends:
            raise ValueError(f"{listed} is no block")
        return block

    def correction(self, block: Block, flows: list[Json]) -> Change:
        """The change whose current is this flow, which must avoid the hops that are blocked."""
        near, occupied = self.free_and_occupied(block)
        change: Change = defaultdict(Fraction)
        for on in subsets(near):
            alone, paired = (
                sum(
                    Fraction(f["amount"]) * self.centred(sites_of(f["near"]), on) for f in flows if f["partner"] == kind
                )
                for kind in (False, True)
            )
            flow, rate = alone - self.rho * paired, self.rates[block.step][on | occupied]
            if flow and not rate:
                raise ValueError("a flow passes a blocked hop")
            for m in subsets(near) if flow else []:
                norm = (self.rho * (1 - self.rho)) ** len(m)
                change[m] += flow / rate * self.chance(near, on) * self.centred(m, on) / norm
        return change


def closed_form_holds(certificate: Json, point: list[Fraction]) -> bool:
    functional, minimiser, shape = (
        Functional(certificate, point),
        certificate["minimiser"],
        sites_of(certificate["shape"]),
    )
    bodies = certificate["options"]["bodies"] or len(shape)
    phi = [
        (functional.cluster(cluster["sites"]), cluster["sign"] * coefficient)
        for term in minimiser["terms"]
        for coefficient in [value(term["numerator"], point) / value(minimiser["denominator"], point)]
        for cluster in term["clusters"]
    ]

    def is_outside(cluster: Cluster) -> bool:
        sites = cluster.sites | frozenset(filter(None, [cluster.tag]))
        return len(sites) > bodies or not fits(sites, shape)

    def is_kept(block: Block) -> bool:
        near, tagged = functional.near[block.step], frozenset(filter(None, [block.tag]))
        far = block.far | tagged - near
        return len(far) < bodies and fits(far | near | {block.step, minus(block.step, block.step)}, shape)

    parts = functional.changes(phi)
    if certificate["options"].get("lower"):
        energy, _, is_least = functional.assess({b: c for b, c in parts.items() if is_kept(b)}, lambda _: False)
    else:
        energy, _, is_least = functional.assess(parts, is_outside)
        is_least &= not any(is_outside(cluster) for cluster, _ in phi)
    return is_least and energy == value(certificate["numerator"], point) / value(certificate["denominator"], point)


def enclosure_holds(certificate: Json, row: Json) -> bool:
    functional = Functional(certificate, [Fraction(row["rho"])])
    upper, lower = (
        functional.changes([(functional.cluster(c["sites"]), Fraction(c["coefficient"])) for c in side["clusters"]])
        for side in (row["proof"]["upper"], row["proof"]["lower"])
    )
    current: dict[Block, Change] = {}
    for listed in row["proof"]["lower"]["blocks"]:
        block = functional.block(listed)
        current[block] = lower[block]
        for m, amount in functional.correction(block, listed["flows"]).items():
            current[block][m] -= amount
    energy, mean, is_conserved = functional.assess(current, lambda _: False)
    is_below = is_conserved and Fraction(row["lower"]) <= max(2 * mean - energy, Fraction(0))
    return is_below and functional.assess(upper, lambda _: True)[0] <= Fraction(row["upper"])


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
        options = certificate["options"]
        print("for", "self-diffusion" if options.get("tracer") else "bulk diffusion", "along", *options["direction"])
        if certificate["command"] == "enclose":
            success = "the coefficient lies within the limits"
            results = [
                (f"{row['rho']}, from {row['lower']} to {row['upper']}", enclosure_holds(certificate, row))
                for row in certificate["values"]
            ]
        else:
            print(
                f"the shape has {len(certificate['shape'])} sites, and the bound is from",
                "below" if options.get("lower") else "above",
            )
            success = "the trial function attains the bound, and is the best"
            results = [(str(rho), closed_form_holds(certificate, [rho, *parameters])) for rho in densities]
    except (OSError, ValueError, LookupError, TypeError, ZeroDivisionError) as error:
        print(f"{sys.argv[1]}: cannot be checked: {error!r}", file=sys.stderr)
        return 2
    for where, confirmed in results:
        print(f"rho = {where}:", success if confirmed else "WRONG")
    return 0 if rates_agree and all(confirmed for _, confirmed in results) else 1


if __name__ == "__main__":
    sys.exit(main())
