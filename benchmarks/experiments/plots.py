"""Plots of the experiments' tables. Each file names the conditions of its run, and what stood in for missing files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import nan

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.experiments.lab import Lab, Row


@contextmanager
def panels(lab: Lab, name: str, title: str, columns: int, rows: int = 1) -> Iterator[list[Axes]]:
    """The axes of NAME.png, row by row."""
    figure = Figure(figsize=(max(9, 4.4 * columns), 3.6 * rows + 0.7), layout="constrained")
    yield list(figure.subplots(rows, columns, squeeze=False).flat)
    figure.suptitle(title)
    figure.supxlabel("\n".join([*lab.notes, lab.conditions]), fontsize=7, color="dimgray")
    figure.savefig(lab.output / f"{name}.png", dpi=100)


def lines(axes: Axes, rows: list[Row], x: str, series: Mapping[str, str], log: bool = False, **labels: str) -> None:
    """`series` maps columns to their names in the legend."""
    for (column, label), marker in zip(series.items(), "os^D", strict=False):
        axes.plot([row[x] for row in rows], _values(rows, column), marker=marker, label=label)
    axes.set_xticks([row[x] for row in rows])
    _finish(axes, log, labels)


def bars(axes: Axes, rows: list[Row], x: str, series: Mapping[str, str], log: bool = False, **labels: str) -> None:
    width = 0.8 / len(series)
    for index, (column, label) in enumerate(series.items()):
        shift = (index + 0.5) * width - 0.4
        axes.bar([place + shift for place in range(len(rows))], _values(rows, column), width, label=label)
    axes.set_xticks(range(len(rows)), [row[x] for row in rows], rotation=35, ha="right", fontsize=8)
    _finish(axes, log, labels)


def _values(rows: list[Row], column: str) -> list[float]:
    return [nan if row[column] is None else row[column] for row in rows]


def _finish(axes: Axes, log: bool, labels: Mapping[str, str]) -> None:
    axes.set(yscale="log" if log else "linear", **labels)
    axes.set_ymargin(0.35)  # room for the legend
    axes.autoscale(axis="y")
    if not log:
        axes.set_ylim(bottom=0)
    axes.set_axisbelow(True)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(fontsize=8)
