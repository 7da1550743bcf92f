"""From Python's values to the program's arguments, and from its JSON back."""

import json
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from . import _native
from ._errors import AccuracyWarning, InputError, reworded

Json = dict[str, Any]
Path = str | os.PathLike[str]
Number = int | float | Fraction | Decimal | str
#: A name, a path, a picture, a list of coordinates, a 0/1 array, or a `Shape`.
ShapeLike = Path | Iterable[Any]


class Options(TypedDict, total=False):
    """The keyword arguments that the functions share. They are the program's flags."""

    model: Path | Mapping[str, Any] | None
    set: Mapping[str, Number] | str | None
    direction: Iterable[Number] | Number | None
    bodies: int | None
    lower: bool
    tracer: bool
    threads: int | None
    work: Path | None
    shard: tuple[int, int] | str | None
    simd: str | None
    force: bool
    quiet: bool


def written(value: object) -> str:
    """A value as the command line has it. A float is the decimal that it prints as."""
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Rational):
        top, bottom = (_native.digits(int(part)) for part in (value.numerator, value.denominator))
        return top if bottom == "1" else f"{top}/{bottom}"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={written(number)}" for name, number in value.items())
    if getattr(value, "ndim", None) != 0 and isinstance(value, Iterable):
        return ",".join(map(written, value))
    return str(value)


def fraction(text: str) -> Fraction:
    """An exact number of the program's JSON."""
    return Fraction(*map(_native.integer, text.split("/")))


def _drawn(shape: object) -> str:
    """The text of a shape file for an array or for coordinates."""
    rows = shape.tolist() if hasattr(shape, "tolist") else shape
    if not isinstance(rows, Iterable):
        raise InputError(f"a shape is a name, a path, a picture, coordinates or a 0/1 array, not {shape!r}")
    rows = [row.tolist() if hasattr(row, "tolist") else row for row in rows]
    if all(isinstance(row, str) for row in rows):
        return "\n".join(rows) or "{}"
    if not any(isinstance(row, Iterable) for row in rows):
        rows = [rows]
    if all(isinstance(row, tuple) for row in rows):
        return " ".join(f"({written(row)})" for row in rows)
    if not all(isinstance(row, Iterable) for row in rows):
        raise InputError("the rows of a shape must all be sequences")
    if any(isinstance(cell, list) for row in rows for cell in row):
        import numpy

        if not numpy.isin(rows, (0, 1)).all():
            raise InputError("an array of three or more dimensions must hold only 0 and 1")
        return _drawn(map(tuple, numpy.argwhere(rows).tolist()))
    is_mask = all(isinstance(cell, bool) for row in rows for cell in row)
    cells = ([int(x) if isinstance(x, float) and x.is_integer() else x for x in row] for row in rows)
    return "matrix\n" * is_mask + "\n".join(" ".join(map(written, row)) for row in cells)


class Call:
    """One command with its arguments."""

    def __init__(self, command: str, options: Options, **own: object) -> None:
        if unknown := options.keys() - Options.__annotations__.keys():
            raise InputError(
                f"unknown option `{min(unknown)}`; the shared ones are {', '.join(Options.__annotations__)}"
            )
        self.command = command
        self.options: dict[str, object] = {**options, **own}
        for switch in self.options.keys() & {"lower", "tracer", "force", "quiet", "certified", "minimiser", "slow"}:
            self.options[switch] = bool(self.options[switch])
        self.operands: list[str] = []
        self.texts: dict[str, str] = {}
        self.shown = 0
        if isinstance(model := options.get("model"), Mapping):
            self.options["model"] = "<model>"
            text = json.dumps(dict(model), default=lambda x: x.tolist() if hasattr(x, "tolist") else written(x))
            self.texts["<model>"] = _native.model_file(text)
        if isinstance(shard := options.get("shard"), tuple):
            self.options["shard"] = "/".join(map(written, shard))
        if not options.get("set"):
            self.options.pop("set", None)

    def on(self, shape: ShapeLike) -> "Call":
        """Adds the shape."""
        if isinstance(shape, os.PathLike) or isinstance(shape, str) and not _native.is_drawn(shape):
            self.operands.append(written(shape))
        else:
            self.texts["<shape>"] = shape if isinstance(shape, str) else _drawn(shape)
            self.operands.append("<shape>")
        return self

    def tell(self, message: str, is_status: bool) -> None:
        """Shows progress on one line of standard error, and turns warnings into Python's."""
        if message.startswith("warning: "):
            warnings.warn(reworded(message.removeprefix("warning: ")), AccuracyWarning, stacklevel=5)
        elif not self.options.get("quiet") and sys.stderr is not None:
            line = reworded(message).ljust(self.shown)
            print("\r" * bool(self.shown) + line, end="" if is_status else "\n", file=sys.stderr, flush=True)
            self.shown = len(line) if is_status else 0

    def text(self) -> str:
        """What the command writes."""
        flags = [
            f"--{name.replace('_', '-')}" + ("" if value is True else f"={written(value)}")
            for name, value in self.options.items()
            if value is not None and value is not False
        ]
        try:
            return _native.run([self.command, *flags, "--", *self.operands], self.texts, self.tell)
        except UnicodeError as error:
            raise InputError(f"an argument is not Unicode text: {error}") from None
        finally:
            if self.shown:
                print("\r" + " " * self.shown + "\r", end="", file=sys.stderr, flush=True)

    def json(self) -> Json:
        """Its JSON, which is empty for a share."""
        self.options["format"] = "json"
        result: Json = json.loads(self.text() or "{}")
        return result
