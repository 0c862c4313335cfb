"""One run of experiments: its setting, its public files, and the tables that it writes."""

import csv
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import subsumo
from benchmarks.harness import Report, environment, in_words, timed

Choice = TypeVar("Choice")
Row = dict[str, Any]


class Lab(Report):
    def __init__(self, setting: str, seed: int, output: Path, suites: Path) -> None:
        super().__init__(quick=setting != "full")
        self.setting, self.seed, self.output, self.suites = setting, seed, output, suites
        self.tables: dict[str, list[Row]] = {}
        self.notes: list[str] = []
        self._files: list[str] = []

    @property
    def conditions(self) -> str:
        return f"Setting {self.setting}, seed {self.seed}. {in_words(environment())}."

    def pick(self, tiny: Choice, quick: Choice, full: Choice) -> Choice:
        return {"tiny": tiny, "quick": quick, "full": full}[self.setting]

    @contextmanager
    def running(self, paper: str) -> Iterator[None]:
        """Each paper has its own record, so that rerunning one leaves the others' true."""
        self.begin(paper)
        self.notes, self._files, start = [], [], time.perf_counter()
        yield
        seconds = round(time.perf_counter() - start, 1)
        record = {"setting": self.setting, "seed": self.seed, **environment(), "seconds": seconds}
        record |= {"public_files": self._files, "notes": self.notes}
        (self.output / f"{paper}.json").write_text(json.dumps(record, indent=2) + "\n")
        print(f"{paper} took {seconds} s")

    def public(self, name: str, otherwise: str) -> Path | None:
        """A public file or folder. If it is missing, `otherwise` says what becomes of the experiment."""
        if (self.suites / name).exists():
            self._files += [name] * (name not in self._files)
            return self.suites / name
        self.note(f"{name} is not among the public files: {otherwise}")
        return None

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            print(f"note: {text}", flush=True)

    def table(self, name: str, rows: list[Row], show: bool = True) -> list[Row]:
        """Write NAME.csv. An empty cell is a figure that was not measured, or past a limit."""
        self.tables[name] = rows
        with (self.output / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, [*rows[0], "setting", "seed"])
            writer.writeheader()
            for row in rows:
                rounded = {key: round(value, 3) if isinstance(value, float) else value for key, value in row.items()}
                writer.writerow({**rounded, "setting": self.setting, "seed": self.seed})
        for row in rows if show else ():
            first, *others = row
            self.row(f"{name}: {row[first]}", **{key: row[key] for key in others if row[key] is not None})
        return rows


def milliseconds(work: Callable[[], Any], repeat: int = 1, limit: float | None = None) -> tuple[float | None, Any]:
    """The median time of a call and its result. With a `limit` in seconds, twice None past it or one of the engine."""
    try:
        with subsumo.time_limit(limit):
            seconds, result = timed(work, repeat)
    except subsumo.LimitError:
        if limit is None:
            raise
        return None, None
    return 1000 * seconds, result
