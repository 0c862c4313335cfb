"""How much of real SPARQL `compare` and `minimize` can handle: 500 queries from Wikidata's examples and QALD-9."""

import json
import random
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

import subsumo
from benchmarks.harness import Report, public_file, timed
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.sparql.parser import parse_query
from subsumo.syntax.sparql.tokens import Token, tokenize

_LABELS = re.compile(r"(AltLabel|Label|Description)$")
_SECONDS = 20


def valid_queries(path: Path) -> list[str]:
    """Those that follow the grammar of SPARQL 1.1, with the prefixes that Subsumo knows undeclared."""

    def is_valid(text: str) -> bool:
        for on_dataset in (False, True):  # One way takes SERVICE, and the other DESCRIBE.
            try:
                return bool(parse_query(text, "<query>", USUAL_PREFIXES.get, on_dataset=on_dataset))
            except subsumo.InputError:
                continue
        return False

    with warnings.catch_warnings(action="ignore"):
        return list(filter(is_valid, (json.loads(line)["query"] for line in path.read_text().splitlines())))


def _words(text: str) -> list[Token]:
    return list(tokenize(text))[:-1]


def _text(tokens: Sequence[Token | str]) -> str:
    return " ".join(token if isinstance(token, str) else token.text for token in tokens).replace(" @", "@")


def _runs(tokens: Sequence[Token]) -> Iterator[list[range]]:
    """Yield each run of neighbouring sentences of triple patterns, as their places without the dots."""
    run: list[range] = []
    place, is_template = 0, False
    while place < len(tokens):
        token, before = tokens[place], tokens[place - 1].key
        is_template = token.key == "CONSTRUCT" or (is_template and token.key != "}")
        if token.key == "VALUES" or (token.key == "SERVICE" and tokens[place + 1].text.endswith("label")):
            place = next(n for n in range(place, len(tokens)) if tokens[n].key == "}")
        begins = token.kind in ("variable", "iri", "name", "blank") or token.key == "["
        if begins and before in ("{", "}", ".") and not is_template:
            end = next(n for n in range(place, len(tokens)) if _ends_sentence(tokens[n]))
            run.append(range(place, end))
            place = end + (tokens[end].key == ".")
            continue
        yield from [run] * bool(run)
        run, place = [], place + 1


def _ends_sentence(token: Token) -> bool:
    return token.key in (".", "}", "{", "FILTER", "OPTIONAL", "BIND", "VALUES", "SERVICE", "MINUS", "GRAPH")


def refactored(text: str, rng: random.Random) -> str:
    """Rename the variables, and shuffle each run of triple patterns. `?xLabel` follows `?x`."""
    tokens = _words(text)
    pieces: list[Token | str] = []
    done = 0
    for run in _runs(tokens):
        pieces += tokens[done : run[0].start]
        pieces += (
            piece for sentence in rng.sample(run, len(run)) for piece in (*map(tokens.__getitem__, sentence), ".")
        )
        done = run[-1].stop + (tokens[run[-1].stop].key == ".")
    pieces += tokens[done:]
    names: dict[str, str] = {}

    def renamed(name: str) -> str:
        if (suffix := _LABELS.search(name)) and suffix.start():
            return renamed(name[: suffix.start()]) + suffix[0]
        return names.setdefault(name, f"?v{rng.randrange(1000)}_{len(names)}")

    # The columns of SELECT * follow the order of the patterns, so there only the names can pair them.
    star = re.search(r"(?i)^[^{]*SELECT\s+(DISTINCT\s+)?\*", _text(tokens))
    return _text([p if star or isinstance(p, str) or p.kind != "variable" else renamed(p.text[1:]) for p in pieces])


def without_a_pattern(text: str, rng: random.Random) -> str | None:
    tokens = _words(text)
    if not (sentences := [sentence for run in _runs(tokens) for sentence in run]):
        return None
    gone = rng.choice(sentences)
    return _text([*tokens[: gone.start], *tokens[gone.stop + (tokens[gone.stop].key == ".") :]])


def with_another_constant(text: str, rng: random.Random) -> str | None:
    tokens = _words(text)
    places = [n for run in _runs(tokens) for sentence in run for n in sentence if tokens[n].kind in ("iri", "name")]
    if not (places := [n for n in places if tokens[n - 1].key != "^^"]):
        return None
    place = rng.choice(places)
    return _text([*tokens[:place], "<urn:another>", *tokens[place + 1 :]])


def _outcome(work: Callable[[], str]) -> tuple[float, str]:
    def attempt() -> str:
        try:
            with warnings.catch_warnings(action="ignore"), subsumo.time_limit(_SECONDS):
                return work()
        except subsumo.Undecided:
            return "undecided"
        except subsumo.Error:
            return "refused"

    return timed(attempt)


def run(report: Report) -> None:
    queries, rng = valid_queries(public_file("real-queries.jsonl")), random.Random(0)
    queries = queries[::25] if report.quick else queries
    cases = {
        "minimize": [_outcome(lambda query=query: subsumo.minimize(query) and "minimized") for query in queries],
    }
    for change in (refactored, without_a_pattern, with_another_constant):
        pairs = [(query, other) for query in queries if (other := change(query, rng))]
        cases[change.__name__] = [_outcome(lambda pair=pair: subsumo.compare(*pair).relation) for pair in pairs]
    for case, outcomes in cases.items():
        seconds, counts = [seconds for seconds, _ in outcomes], Counter(outcome for _, outcome in outcomes)
        report.row(
            case.replace("_", " "), queries=len(outcomes), **counts, median=median(seconds), slowest=max(seconds)
        )
    for case, wanted in (("minimize", "minimized"), ("refactored", "equivalent")):
        share = sum(outcome == wanted for _, outcome in cases[case]) / len(queries)
        report.target(f"at least 95% are {wanted}", share, share >= 0.95)
