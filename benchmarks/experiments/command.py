"""`python -m benchmarks experiments`"""

import argparse
import importlib
from pathlib import Path

from benchmarks.experiments.lab import Lab
from benchmarks.experiments.page import refresh
from benchmarks.harness import ROOT, SUITES

PAPERS = ("commonalities", "common-subsumers", "containment", "graph-patterns", "query-space")


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks experiments", description="Rerun the papers' experiments; write CSV and plots."
    )
    option = parser.add_argument
    option("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)}; by default all")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--quick", dest="setting", action="store_const", const="quick", help="small inputs: a few minutes")
    size("--tiny", dest="setting", action="store_const", const="tiny", help="one department, to see that it runs")
    option("--seed", type=int, default=0, metavar="N", help="for generated data and queries (default 0)")
    option("--output", type=Path, default=ROOT / "benchmarks" / "results", metavar="DIR", help="for CSV and plots")
    option("--suites", type=Path, metavar="DIR", help="the public files (default SUBSUMO_SUITES)")
    option("--page", type=Path, metavar="FILE", help="put this run's tables into a page, such as docs/experiments.md")
    arguments = parser.parse_intermixed_args(words)
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper {min(unknown)}; use {', '.join(PAPERS)}")
    if arguments.suites and not arguments.suites.is_dir():
        parser.error(f"{arguments.suites} is not a folder")
    if arguments.page and not arguments.page.is_file():
        parser.error(f"{arguments.page} is not a file")
    if arguments.page and arguments.papers:
        parser.error("--page takes all papers, since a page names one setting for all its tables")
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot write to {arguments.output}: {error.strerror}")

    lab = Lab(arguments.setting or "full", arguments.seed, arguments.output, arguments.suites or SUITES)
    for paper in dict.fromkeys(arguments.papers or PAPERS):
        with lab.running(paper):
            importlib.import_module(f"benchmarks.experiments.{paper.replace('-', '_')}").run(lab)
    print(f"\nCSV and plots are in {lab.output}")
    if arguments.page:
        refresh(arguments.page, lab)
    return 0
