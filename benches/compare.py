#!/usr/bin/env python3
"""Whole-process benchmarks beside their baselines. Run it on an idle machine.

Usage: benches/compare.py [SUITE ...]     after `cargo build --release`; it needs python-flint.

The suites `release` and `release-large` build the commit RELEASE and run it beside this one.
The other baseline is one timed `nmod_mat` solve of the same size modulo a 62-bit prime, scaled up by the
samples and the primes that interpolating the result would take.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import flint

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("DIFFBOUND", ROOT / "target/release/diffbound"))
RELEASE = "92db978"
PRIME = 2**62 - 57
TWELVE, TWENTY_ONE = "shapes/octagon-4.shape", "shapes/octagon-5.shape"
TAGGED = "--model exclusion --tracer"
FORECAST_PROBLEMS = [
    "square:3",
    "square:3 --direction 1,2",
    "rect:5x2",
    TWELVE,
    "rect:6x3",
    "square:5 --bodies 3",
    "square:5 --bodies 5",
    "square:3 --model triangular",
    "rect:5x2 --model soft-ka --set eps=1/1000",
    "rod:11 --model bertini-toninelli",
    "rod:12 --model porous-medium",
    "cube:2 --model ka:d=3,m=3",
    "rect:4x3 --model ka:m=3",
    "rect:4x3 --model exclusion",
    f"square:3 {TAGGED}",
    f"rect:5x2 {TAGGED} --lower",
    "rod:12 --model bertini-toninelli --lower",
]


@dataclass
class Run:
    seconds: float
    cpu: float
    megabytes: float
    output: bytes


def run(arguments: str, program: Path = PROGRAM) -> Run:
    """Memory comes from GNU time: a child of this process would inherit its peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        command = ["time", "-f", "%M", "-o", report.name, str(program), *arguments.split(), "-q", "--format", "json"]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as child:
            output = child.stdout.read() if child.stdout else b""
            _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(f"failed: diffbound {arguments}")
        return Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, int(report.read()) / 1000, output)


def row(arguments: str, result: Run, remark: str = "") -> None:
    figures = f"{result.seconds:8.2f} s {result.cpu:8.3f} CPU-s {result.megabytes:6.0f} MB"
    print(f"{arguments:<58}{figures}  {remark}", flush=True)


def baseline(shape: str, result: Run) -> float:
    size, bound = json.loads(run(f"info {shape}").output)["unknowns"], json.loads(result.output)
    coefficients = bound["numerator"] + bound["denominator"]
    primes = -(-max(int(c).bit_length() for c in coefficients) // 61) + 1
    generator = random.Random(1)
    matrix, side = (
        flint.nmod_mat(size, width, [generator.randrange(PRIME) for _ in range(size * width)], PRIME)
        for width in (size, 1)
    )
    times = []
    for _ in range(50 if size < 200 else 3):
        start = time.process_time()
        matrix.solve(side)
        times.append(time.process_time() - start)
    return min(times) * (len(coefficients) - 1) * primes


def closed_form(shape: str, variants: list[str]) -> None:
    first, scaled = None, 0.0
    for variant in variants:
        arguments = f"derive {shape} {variant}"
        result = run(arguments)
        if first is None:
            first, scaled = result, baseline(shape, result)
            print(f"FLINT sampling for {shape}, scaled up from one solve: {scaled:.3g} CPU-s")
        if result.output != first.output:
            raise SystemExit(f"different bytes from {arguments}")
        expected = json.loads(run(f"info {shape} {variant}").output)["expected"]["derive"]
        forecast = f"info expects {expected['seconds']:.2g} s, {expected['bytes'] / 1e6:.0f} MB"
        row(arguments, result, f"1/{scaled / result.cpu:.0f} of the baseline; {forecast}")


def each(*jobs: str) -> None:
    for arguments in jobs:
        row(arguments, run(arguments))


def enclosures() -> None:
    """Each beside the certified bounds of a large shape."""
    for problem, clusters, shape in [
        ("--rho 1/2", 90000, "square:5 --bodies 7"),
        ("--rho 0.9", 90000, "square:5 --bodies 7"),
        ("--rho 1/2 --model bertini-toninelli", 4000, "rod:13"),
        (f"--rho 1/2 {TAGGED}", 41000, "square:9 --bodies 3"),
        ("--rho 1 --model gep", 1000, "rod:7"),
    ]:
        arguments = f"enclose {problem} --clusters {clusters}"
        result = run(arguments)
        lower, upper = (float(Fraction(json.loads(result.output)[side])) for side in ("lower", "upper"))
        row(arguments, result, f"[{lower:.9f}, {upper:.9f}], width {upper - lower:.3g}")
        for side in ("", "--lower")[: 1 + (lower > 0)]:
            baseline_run = run(f"eval {shape} {problem} --certified {side}")
            row(f"  {shape} {side}", baseline_run, json.loads(baseline_run.output)["decimal"])


def forecasts() -> None:
    """Each forecast of `info` that is not marked unknown, beside the job itself."""
    commands = {"derive": "derive {}", "eval": "eval {} --rho 1/2", "certified": "eval {} --rho 1/2 --certified"}
    for problem in FORECAST_PROBLEMS:
        for job, expected in json.loads(run(f"info {problem}").output)["expected"].items():
            if expected["basis"] != "unknown":
                arguments = commands[job].format(problem)
                result = run(arguments)
                time_ratio, memory_ratio = (
                    expected["seconds"] / result.seconds,
                    expected["bytes"] / 1e6 / result.megabytes,
                )
                row(arguments, result, f"{expected['basis']}: ×{time_ratio:.2f} in time, ×{memory_ratio:.2f} in memory")


def built_release() -> Path:
    folder = ROOT / "target" / RELEASE
    program = folder / "target/release/diffbound"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=folder, check=True)
    return program


def beside_release(arguments: str, repeats: int = 1) -> None:
    """The two take turns, and each counts with its least CPU time."""
    programs = [built_release(), PROGRAM]
    turns = [[run(arguments, program) for program in programs] for _ in range(repeats)]
    old, new = (min(runs, key=lambda result: result.cpu) for runs in zip(*turns, strict=True))
    if old.output != new.output:
        raise SystemExit(f"different bytes from {arguments}")
    row(arguments, new, f"{old.cpu / new.cpu:.2f}× the release ({old.cpu:.3f} CPU-s, {old.megabytes:.0f} MB)")


def release() -> None:
    beside_release("derive square:3", 20)
    for variant in best_and_avx2():
        beside_release(f"derive {TWELVE} {variant}", 3)
    beside_release("derive square:3 --model soft-ka")
    beside_release("series square:4 --at high --order 5")


def release_large() -> None:
    for variant in best_and_avx2():
        beside_release(f"derive rhombus:5 {variant}")
    each("eval square:4 --rho 1/2")


def best_and_avx2() -> list[str]:
    """The first is each program's own choice."""
    return ["", *(variant for variant in backends()[1:] if variant == "--simd avx2")]


def backends() -> list[str]:
    def works(name: str) -> bool:
        return (
            subprocess.run([PROGRAM, "info", "empty", "--simd", name], capture_output=True, check=False).returncode == 0
        )

    return [f"--simd {name}" for name in ("avx512", "avx512f", "avx2", "neon", "portable") if works(name)]


SUITES: dict[str, Callable[[], None]] = {
    "release": release,
    "release-large": release_large,
    "nine": lambda: closed_form("square:3", ["", "--threads 1"]),
    "twelve": lambda: closed_form(TWELVE, ["--threads 1", *backends()]),
    "thirteen": lambda: closed_form("rhombus:5", [""]),
    "values": lambda: each(
        *(f"eval {shape} --rho {rho}" for shape in (TWELVE, "rhombus:5") for rho in ("1/2", "0.35"))
    ),
    "series": lambda: each(*(f"series square:{n} --at {end} --order 3" for n in (4, 5, 6) for end in ("low", "high"))),
    "certified": lambda: each(
        "eval square:4 --rho 0.5 --certified", *(f"eval {TWENTY_ONE} --rho {rho} --certified" for rho in (0.5, 0.9))
    ),
    "sides": lambda: each(
        *(
            f"derive {problem} {side}"
            for problem in ("rod:10 --model bertini-toninelli", f"square:3 {TAGGED}")
            for side in ("", "--lower")
        )
    ),
    "capacity": lambda: each(
        *(
            f"derive {problem} {side}"
            for problem in ("rod:6 --model gep", "square:2 --model gep:d=2")
            for side in ("", "--lower")
        )
    ),
    "enclose": enclosures,
    "forecasts": forecasts,
    "models": lambda: each(
        "derive rhombus:3 --model soft-ka",
        *(f"derive {shape} --model ka:d=3,m={m}" for shape in ("star", "cube:2") for m in (2, 3)),
    ),
}

LONG_SUITES = ("thirteen", "release-large")

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SUITES):
        raise SystemExit(f"{__doc__}\nSuites: {', '.join(SUITES)}. The default is all but {LONG_SUITES}.")
    for suite in sys.argv[1:] or [name for name in SUITES if name not in LONG_SUITES]:
        SUITES[suite]()
