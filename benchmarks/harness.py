"""Timing, inputs and reporting for all benchmarks."""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SUBSUMO_BENCH_DATA", ROOT / "benchmarks" / "data"))
SUITES = Path(os.environ.get("SUBSUMO_SUITES", ROOT.parent / "shared" / "suites"))
SUBSUMO = str(Path(sys.executable).with_name("subsumo"))


def public_file(name: str) -> Path:
    if not (SUITES / name).exists():
        sys.exit(f"{name} is not in SUBSUMO_SUITES; docs/development.md says where it is published")
    return SUITES / name


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def whole_process(command: Sequence[object], repeat: int = 1) -> Run:
    """The median wall time and the highest peak memory of a command, start-up included."""
    runs = []
    for _ in range(repeat):
        with tempfile.NamedTemporaryFile("r") as figures:
            launcher = [sys.executable, "-I", Path(__file__).with_name("launcher.py"), figures.name]
            child = subprocess.run([*launcher, *map(str, command)], cwd=ROOT, capture_output=True, text=True)
            if child.returncode:
                sys.exit(f"{command} failed:\n{child.stderr}")
            seconds, peak = map(float, figures.read().split())
        runs.append(Run(seconds, peak / 1e6, child.stdout))
    return Run(median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[-1].output)


def timed(work: Callable[[], Any], repeat: int = 1) -> tuple[float, Any]:
    """The median seconds of a call in this process, and its result."""
    seconds = []
    for _ in range(repeat):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def require_equal(what: str, *answers: object) -> None:
    if any(answer != answers[0] for answer in answers):
        sys.exit(f"the answers differ: {what}: {str(answers)[:500]}")


def environment() -> dict[str, object]:
    """The hardware and the versions that a figure depends on."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": platform.system(),
        "python": platform.python_version(),
        **{name: version(name) for name in ("subsumo", "duckdb", "clingo")},
    }


def in_words(machine: dict[str, object]) -> str:
    return (
        "{processor}, {cores} cores, {memory_gb} GB, {system}, "
        "Python {python}, Subsumo {subsumo}, DuckDB {duckdb}, clingo {clingo}"
    ).format(**machine)


class Report:
    def __init__(self, quick: bool) -> None:
        self.quick = quick
        self.missed = False
        print(in_words(environment()))

    def begin(self, name: str) -> None:
        print(f"\n== {name} ==", flush=True)

    def row(self, case: str, **figures: object) -> None:
        shown = (
            f"{name} {value:.4g}" if isinstance(value, float) else f"{name} {value}" for name, value in figures.items()
        )
        print(f"{case:<44}", ", ".join(shown), flush=True)

    def target(self, goal: str, figure: float, met: bool) -> None:
        self.missed |= not (met or self.quick)
        print(f"{'not judged' if self.quick else 'met' if met else 'MISSED'}: {goal} ({figure:.4g})", flush=True)
