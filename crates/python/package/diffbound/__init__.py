"""Exact bounds on the bulk and self-diffusion coefficients of lattice gases.

>>> bound = derive("square:2")
>>> bound.denominator
[4, -1, 0, -2]
>>> evaluate("square:2", 0.5)
Fraction(629, 832)

A shape is a name such as `square:3`, a path, a picture, a list of coordinates or a 0/1 array. A model is a name, a
path, or a dict with the keys of a model file. The keyword arguments of `Options` are the program's flags: `model`,
`set`, `direction`, `bodies`, `lower`, `tracer`, `threads`, `work`, `shard`, `simd`, `force` and `quiet`.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._bound import Bound
from ._call import Call, Json, Number, Options, Path, ShapeLike, fraction, written
from ._errors import AccuracyWarning, Error, FileError, InputError, InternalError, RefusedError
from ._results import Enclosure, Profile, Report, Series, Shape, Shapes, Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "AccuracyWarning",
    "Bound",
    "Enclosure",
    "Error",
    "FileError",
    "InputError",
    "InternalError",
    "Options",
    "Profile",
    "RefusedError",
    "Report",
    "Series",
    "Shape",
    "Verdict",
    "check",
    "derive",
    "enclose",
    "evaluate",
    "info",
    "profile",
    "series",
    "shapes",
    "simulate",
    "verify",
]
__version__ = _native.VERSION


def derive(shape: ShapeLike, *, minimiser: bool = False, **options: Unpack[Options]) -> Bound:
    """The closed form of a bound. With `shard` it only saves that share in `work`, and returns None."""
    call = Call("derive", options, minimiser=minimiser).on(shape)
    result = call.json()
    return Bound(call, result) if result else None  # type: ignore[return-value]


def _rows(call: Call, rho: object, fugacity: object) -> tuple[list[Json], bool]:
    """The rows for some densities, and whether a single one was asked for."""
    if (rho is None) == (fugacity is None):
        raise InputError("give either rho or fugacity")
    name, given = ("rho", rho) if fugacity is None else ("fugacity", fugacity)
    call.options[name] = text = written(given)
    is_list = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) != 0
    rows = [] if is_list and not text else call.json().get("values", [])
    return rows, not is_list and len(rows) == 1


@overload
def evaluate(
    shape: ShapeLike,
    rho: Number | None = None,
    *,
    fugacity: Number | None = None,
    certified: bool = False,
    **options: Unpack[Options],
) -> Fraction: ...
@overload
def evaluate(
    shape: ShapeLike,
    rho: Iterable[Number] | None = None,
    *,
    fugacity: Iterable[Number] | None = None,
    certified: bool = False,
    **options: Unpack[Options],
) -> list[Fraction]: ...
def evaluate(
    shape: ShapeLike,
    rho: object = None,
    *,
    fugacity: object = None,
    certified: bool = False,
    **options: Unpack[Options],
) -> Fraction | list[Fraction]:
    """The exact value of a bound, without its closed form. A float means the decimal that it prints as.

    Several densities, or a range such as `"0.1:0.9:0.2"`, give a list. With `certified`, or with `rho` for a model
    that has a capacity, the result is a rigorous decimal on the bound's side, which reaches far larger shapes.
    """
    rows, is_single = _rows(Call("eval", options, certified=certified).on(shape), rho, fugacity)
    values = [fraction(row["value"]) for row in rows]
    return values[0] if is_single else values


def series(shape: ShapeLike, at: Literal["low", "high"], order: int, **options: Unpack[Options]) -> Series:
    """The exact coefficients of a bound at low or at high density, through this order."""
    return Series(map(fraction, Call("series", options, at=at, order=order).on(shape).json()["coefficients"]), at)


@overload
def enclose(
    rho: Number | None = None,
    *,
    fugacity: Number | None = None,
    clusters: int | None = None,
    certificate: Path | None = None,
    **options: Unpack[Options],
) -> Enclosure: ...
@overload
def enclose(
    rho: Iterable[Number] | None = None,
    *,
    fugacity: Iterable[Number] | None = None,
    clusters: int | None = None,
    certificate: Path | None = None,
    **options: Unpack[Options],
) -> list[Enclosure]: ...
def enclose(
    rho: object = None,
    *,
    fugacity: object = None,
    clusters: int | None = None,
    certificate: Path | None = None,
    **options: Unpack[Options],
) -> Enclosure | list[Enclosure]:
    """Proved limits on the true coefficient, from about this many chosen clusters. Densities are as for `evaluate`."""
    rows, is_single = _rows(Call("enclose", options, clusters=clusters, certificate=certificate), rho, fugacity)
    found = [Enclosure._read(row) for row in rows]
    return found[0] if is_single else found


def _statement(formula: object) -> str:
    """The text of a formula. SymPy's own printer would stop at Python's limit on digits."""
    if not type(formula).__module__.startswith("sympy"):
        return formula.export("plain") if isinstance(formula, Bound) else written(formula)
    from sympy.printing.str import StrPrinter

    methods = {
        "_print_Integer": lambda _, number: written(number),
        "_print_Rational": lambda _, number: written(number),
        "_print_Equality": lambda printer, equation: " = ".join(map(printer.doprint, equation.args)),
    }
    return str(type("Printer", (StrPrinter,), methods)({"order": "none"}).doprint(formula))


def check(
    shape: ShapeLike,
    formula: object = None,
    *,
    file: Path | None = None,
    tex: Path | None = None,
    label: str | None = None,
    density: str | None = None,
    quantity: Literal["D", "q", "1-D"] | None = None,
    at: Literal["low", "high"] | None = None,
    **options: Unpack[Options],
) -> Verdict:
    """Whether a statement about a bound is right, and if not how it differs.

    It is a `formula` (plain text, LaTeX or a SymPy expression), or is in a `file`, or has a `label` in the manuscript
    `tex`. What is not understood raises `InputError`.
    """
    text = None if formula is None else _statement(formula)
    if [text, file, tex].count(None) != 2 or text == "-":
        raise InputError("give exactly one of formula, file and tex")
    own = {"expr": text, "file": file, "tex": tex, "label": label, "density": density, "quantity": quantity, "at": at}
    call = Call("check", options, **own).on(shape)
    if tex is not None and label is None:
        call.text()  # This raises, and lists the labels.
    result = call.json()
    return Verdict(*(result[key] for key in ("correct", "summary", "differences", "correction", "read")))


def verify(*paths: Path, slow: bool = False, **options: Unpack[Options]) -> Report:
    """Derives every claim in these golden files or folders afresh. The default is the folder `golden`."""
    call = Call("verify", options, slow=slow)
    call.operands += map(written, paths)
    result = call.json()
    return Report(*(result[key] for key in ("passed", "failed", "skipped", "claims")))


def info(shape: ShapeLike, **options: Unpack[Options]) -> dict[str, Any]:
    """The `shape` as it was read, its `symmetries` and `unknowns`, and the `expected` time and memory of each job."""
    result = Call("info", options).on(shape).json()
    return {**result, "shape": Shape(result["shape"])}


def shapes(span: int) -> list[Shape]:
    """Every symmetric convex set of this width and height."""
    return Shapes(Shape(found["sites"]) for found in Call("shapes", {}, span=span).json()["shapes"])


def profile(shape: ShapeLike, left: Number, right: Number, *, points: int = 21, **options: Unpack[Options]) -> Profile:
    """The stationary profile and current that an upper bound predicts between two reservoirs."""
    result = Call("profile", options, left=left, right=right, points=points).on(shape).json()
    return Profile(result["x"], result["density"], result["current"])


def simulate(
    left: Number | None = None,
    right: Number | None = None,
    *,
    rho: Number | None = None,
    length: int,
    width: int | None = None,
    time: float,
    seed: int = 0,
    burn_in: float | None = None,
    replicas: int | None = None,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """Monte Carlo between two reservoirs or, with `tracer`, on a torus at `rho`. The keys are those of the JSON."""
    sizes = {"length": length, "width": width, "time": time, "burn_in": burn_in, "replicas": replicas, "seed": seed}
    return Call("simulate", options, left=left, right=right, rho=rho, **sizes).json()
