"""Cross-validation of `learn` on the family problems and SML-Bench, with the defaults for every task."""

from __future__ import annotations

from itertools import islice
from statistics import mean

import subsumo
from benchmarks.harness import Report, public_file
from tests.support.cross_validation import folds, trial
from tests.support.family import examples


def run(report: Report) -> None:
    family = public_file("family")
    with subsumo.KnowledgeBase(family / "family-benchmark.owl") as kb:
        problems = sorted(family.glob("*.conf"))[: 2 if report.quick else None]
        results = [_validate(report, kb, problem.stem, *examples(problem)) for problem in problems]
    score = mean(f1 for f1, _ in results)
    report.target("mean F1 of at least 0.95 on the family problems", score, score >= 0.95)
    for name in ("animals", "lymphography"):
        folder = public_file(f"sml-bench/{name}/owl")
        with subsumo.KnowledgeBase(folder / "data" / f"{name}.owl") as kb:
            for problem in sorted((folder / "lp").iterdir()):
                sides = [(problem / file).read_text().split() for file in ("pos.txt", "neg.txt")]
                results.append(_validate(report, kb, f"{name} {problem.name}", *sides))
    report.target("F1 of at least 0.80 on lymphography", results[-1][0], results[-1][0] >= 0.8)
    slowest = max(seconds for _, seconds in results)
    report.target("each fold in under 5 s", slowest, slowest < 5)


def _validate(
    report: Report, kb: subsumo.KnowledgeBase, name: str, positives: list[str], negatives: list[str]
) -> tuple[float, float]:
    """Return the mean F1 on the test folds, and the seconds of the slowest fold."""
    chosen = islice(folds(positives, negatives), 1 if report.quick else None)
    scores, seconds = zip(*(trial(kb, *fold) for fold in chosen), strict=True)
    report.row(name, folds=len(scores), f1=mean(scores), seconds=mean(seconds), slowest=max(seconds))
    return mean(scores), max(seconds)
