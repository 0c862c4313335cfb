"""SPARQL on the shop's data beside pyoxigraph's in-memory store: analytic queries, look-ups and a large result.

A time runs from the query's text to its last row, each row as a tuple of the library's own terms.
"""

import math
import random
import sys
from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal
from functools import partial
from statistics import geometric_mean, mean, median

import pyoxigraph
import rdflib

import subsumo
from benchmarks.harness import Report, require_equal, timed
from benchmarks.shop import XSD, shop
from benchmarks.shop_queries import ALL_OFFERS, ANALYTIC, LOOK_UPS, PREFIXES, Question

PRODUCTS = {"1.3M": 13_000, "13M": 130_000}
QUICK_PRODUCTS = {"1.3M": 150, "13M": 300}
# pyoxigraph respells these, so they are compared by value.
READERS = {
    f"{XSD}integer": Decimal,
    f"{XSD}decimal": Decimal,
    f"{XSD}double": float,
    f"{XSD}dateTime": datetime.fromisoformat,
}

Engine = Callable[[str], Iterable[tuple]]


def run(report: Report, size: str | None = None) -> None:
    medians = {each: _at_size(report, each) for each in ([size] if size else PRODUCTS)}
    if not size:
        growth = max(medians["13M"][name] / medians["1.3M"][name] for name in LOOK_UPS)
        report.target("each look-up at 13M takes at most twice its time at 1.3M", growth, growth <= 2)


def _at_size(report: Report, size: str) -> dict[str, float]:
    """Measure everything on one shop, and return the look-ups' median seconds."""
    products = (QUICK_PRODUCTS if report.quick else PRODUCTS)[size]
    data, store = shop(products), pyoxigraph.Store()
    peer_loading, _ = timed(partial(store.bulk_load, path=data))
    loading, kb = timed(partial(subsumo.KnowledgeBase, data))
    with kb:
        ours, peer = partial(subsumo_rows, kb), partial(oxigraph_rows, store)
        loading += timed(partial(ours, "ASK {}"))[0]  # The first query saturates.
        report.row(f"{size}: load", triples=len(store), seconds=loading, peer_seconds=peer_loading)
        medians = _look_ups(report, size, ours, peer, products)  # These come first, so that no index is there yet.
        _analytic(report, size, ours, peer)
        if size == "1.3M":
            _large_result(report, kb, ours, peer)
    return medians


def subsumo_rows(kb: subsumo.KnowledgeBase, text: str) -> Iterable[tuple]:
    result = kb.query(PREFIXES + text)
    return [()] * bool(result) if text.startswith("ASK") else result


def oxigraph_rows(store: pyoxigraph.Store, text: str) -> Iterable[tuple]:
    result = store.query(PREFIXES + text)
    return [()] * bool(result) if text.startswith("ASK") else map(tuple, result)


def _answer(engine: Engine, question: Question) -> tuple[float, list[tuple]]:
    return timed(lambda: list(engine(question.text)))


def _look_ups(report: Report, size: str, ours: Engine, peer: Engine, products: int) -> dict[str, float]:
    count = 5 if report.quick else 100
    numbers = iter(random.Random(0).sample(range(products), count * len(LOOK_UPS)))
    medians, ratios = {}, []
    for name, template in LOOK_UPS.items():
        questions = [Question(template.replace("$product", f":product{next(numbers)}")) for _ in range(count)]
        seconds, answers = zip(*(_answer(ours, question) for question in questions), strict=True)
        peer_seconds, peer_answers = zip(*(_answer(peer, question) for question in questions), strict=True)
        for each in zip(questions, answers, peer_answers, strict=True):
            require_same_answers(*each)
        medians[name] = median(seconds)
        ratios.append(median(seconds) / median(peer_seconds))
        report.row(
            f"{size}: look up {name}",
            median_ms=1000 * median(seconds),
            mean_ms=1000 * mean(seconds),
            first_ms=1000 * seconds[0],
            slowest_ms=1000 * max(seconds),
            peer_median_ms=1000 * median(peer_seconds),
            peer_mean_ms=1000 * mean(peer_seconds),
            times_peer=ratios[-1],
        )
    report.target(f"{size}: each look-up takes at most 20 times pyoxigraph's median", max(ratios), max(ratios) <= 20)
    return medians


def _analytic(report: Report, size: str, ours: Engine, peer: Engine) -> None:
    repeats = 1 if report.quick else 3
    speed_ups, first_speed_ups = [], []
    for name, question in ANALYTIC.items():
        first, rows = _answer(ours, question)
        later = median(_answer(ours, question)[0] for _ in range(repeats))
        peer_first, peer_rows = _answer(peer, question)
        figures = {"first_ms": 1000 * first, "later_ms": 1000 * later, "peer_first_ms": 1000 * peer_first}
        peer_later = peer_first
        if size == "1.3M":  # At 13M, each more round of the peer takes minutes.
            peer_later = median(_answer(peer, question)[0] for _ in range(repeats))
            figures["peer_later_ms"] = 1000 * peer_later
        if not rows:
            sys.exit(f"no rows, so nothing to compare: {name}")
        require_same_answers(question, rows, peer_rows)
        speed_ups.append(peer_later / later)
        first_speed_ups.append(peer_first / first)
        report.row(f"{size}: {name}", rows=len(rows), **figures, speed_up=speed_ups[-1])
    report.row(f"{size}: first runs", mean_speed_up=geometric_mean(first_speed_ups), least=min(first_speed_ups))
    overall = geometric_mean(speed_ups)
    report.target(
        f"{size}: analytic queries are 5 times as fast as pyoxigraph in geometric mean", overall, overall >= 5
    )
    report.target(f"{size}: no analytic query is slower than in pyoxigraph", min(speed_ups), min(speed_ups) >= 1)


def _large_result(report: Report, kb: subsumo.KnowledgeBase, ours: Engine, peer: Engine) -> None:
    repeats = 1 if report.quick else 5
    seconds, peer_seconds = (
        timed(lambda engine=engine: deque(engine(ALL_OFFERS.text), maxlen=0), repeats)[0] for engine in (ours, peer)
    )
    kb.query("ASK {}").to_pandas()  # This imports pandas.
    framing, frame = timed(lambda: kb.query(PREFIXES + ALL_OFFERS.text).to_pandas(), repeats)
    rows = list(ours(ALL_OFFERS.text))
    require_same_answers(ALL_OFFERS, rows, list(peer(ALL_OFFERS.text)))
    require_equal("the data frame's prices", list(frame["price"]), [price.value for _, _, price, _ in rows])
    report.row("1.3M: iterate over all offers", rows=len(rows), seconds=seconds, peer_seconds=peer_seconds)
    report.row("1.3M: all offers to_pandas", seconds=framing)
    report.target("iterating is faster than in pyoxigraph", peer_seconds / seconds, seconds < peer_seconds)


def require_same_answers(question: Question, *answers: list[tuple]) -> None:
    ours, theirs = (_comparable(question, rows) for rows in answers)
    require_equal(f"the number of rows of {question.text}", len(ours), len(theirs))
    for (exact, inexact), (peer_exact, peer_inexact) in zip(ours, theirs, strict=True):
        require_equal(question.text, exact, peer_exact)
        if not all(map(partial(math.isclose, rel_tol=1e-12), inexact, peer_inexact)):
            require_equal(question.text, inexact, peer_inexact)


def _comparable(question: Question, rows: list[tuple]) -> list[tuple[list[tuple], list[float]]]:
    """Split each row into what must be equal and the numbers that must be close."""
    split = []
    for row in rows:
        cells, inexact = list(map(_described, row)), []
        for index in question.concatenated:
            cells[index] = (cells[index][0], sorted(cells[index][1].split("|")))
        for index in question.inexact:
            inexact.append(float(cells[index][1]))
            cells[index] = cells[index][:1]
        split.append((cells, inexact))
    return split if question.ordered else sorted(split)


def _described(term: object) -> tuple:
    """Return a term of either library as its kind, language or datatype, and its value. The shop has no blank nodes."""
    match term:
        case None:
            return ()
        case rdflib.Literal():
            kind, text = term.language or str(term.datatype or f"{XSD}string"), str(term)
        case pyoxigraph.Literal():
            kind, text = term.language or term.datatype.value, term.value
        case _:
            kind, text = "IRI", term.value if isinstance(term, pyoxigraph.NamedNode) else str(term)
    return kind, READERS.get(kind, str)(text)
