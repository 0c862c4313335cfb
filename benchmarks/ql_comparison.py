"""Putting the QL benchmark's queries to the peers, and comparing their outcomes with Subsumo's.

An outcome is a dict. It has `seconds` and `digest` if the query was answered, and otherwise `unanswered`, the reason.
"""

import json
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import subsumo
from benchmarks.harness import ROOT
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import RDF
from subsumo.rewriting.perfect_ref import perfect_ref
from subsumo.rewriting.sparql_writer import write_formula
from subsumo.rewriting.to_formula import union_formula
from subsumo.syntax.sparql.writer import write_select

SATURATED = "pyoxigraph, saturated"


def ask_peers(data: Path, saturated: Path, tbox: TBox, queries: list, seconds: float) -> Iterator[tuple[str, dict]]:
    """Yield each peer's name and its outcomes by query. The peers run one at a time, so none slows another."""

    def ask(engine: str, source: str, texts: list) -> dict:
        job = json.dumps({"source": source, "queries": texts, "seconds": seconds})
        command = [sys.executable, "-m", "benchmarks.ql_peers", engine]
        output = subprocess.run(command, input=job, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
        outcomes = [json.loads(line) for line in output.splitlines() if line.startswith('{"')]  # Nemo prints more
        return dict(zip(queries, outcomes, strict=True))

    yield "Nemo", ask("nemo", _nemo_program(data, tbox), list(map(_nemo_rule, queries)))
    yield SATURATED, ask("oxigraph", str(saturated), list(map(as_sparql, queries)))
    yield "pyoxigraph, PerfectRef", ask("oxigraph", str(data), [_union(query, tbox) for query in queries])


def summary(pairs: list[tuple[dict, dict]]) -> dict:
    """Count a peer's outcomes, each paired with Subsumo's, and compare the times on the same queries.

    The seconds are geometric means over the queries that the peer answered in full. `ratio_at_least` also takes in
    its time-outs, each at the limit. Incomplete answers, crashes and queries that it never got are in neither.
    """

    def kind(ours: dict, theirs: dict) -> str:
        return theirs.get("unanswered") or ("answered" if theirs["digest"] == ours["digest"] else "incomplete")

    def mean_seconds(*kinds: str) -> tuple[float | None, float | None]:
        chosen = [(ours["seconds"], theirs["seconds"]) for ours, theirs in pairs if kind(ours, theirs) in kinds]
        return tuple(map(geometric_mean, zip(*chosen, strict=True))) if chosen else (None, None)

    counts = Counter(kind(*pair) for pair in pairs)
    ours, theirs = mean_seconds("answered")
    ours_with_time_outs, at_least = mean_seconds("answered", "timed_out")
    return {
        **{name: counts[name] for name in ("answered", "timed_out", "incomplete", "crashed", "not_asked")},
        "peer_seconds": theirs,
        "subsumo_seconds": ours,
        "ratio_at_least": at_least and at_least / ours_with_time_outs,
    }


def as_sparql(query: ConjunctiveQuery) -> str:
    return write_select(query.head, query.body, {})


def _union(query: ConjunctiveQuery, tbox: TBox) -> str | None:
    """Return the PerfectRef union, or None if it passes our own limit on its size."""
    try:
        return write_formula(query.head, union_formula(query.head, perfect_ref(query, tbox)), {})
    except subsumo.LimitError:
        return None


def _name(term: str) -> str:
    return "p" + term.encode().hex()


def _nemo_rule(query: ConjunctiveQuery) -> str:
    atoms = (f"{_name(o)}({s})" if p == RDF.type else f"{_name(p)}({s}, {o})" for s, p, o in query.body)
    return f"answer({query.head[0]}) :- {', '.join(atoms)} ."


def _nemo_program(data: Path, tbox: TBox) -> str:
    """One predicate for each class and property, with the ontology's closure as existential rules."""

    def pair(role: Role, subject: str, object_: str) -> str:
        return f"{_name(role.property)}({', '.join((object_, subject) if role.inverse else (subject, object_))})"

    def member(concept, node: str) -> str:
        return pair(concept, node, "?other") if isinstance(concept, Role) else f"{_name(concept)}({node})"

    concepts = {*tbox.subconcepts, *(lower for lowers in tbox.subconcepts.values() for lower in lowers)}
    roles = {lower for lowers in tbox.subroles.values() for lower in lowers} | set(map(Role, tbox.subroles))
    properties = {role.property for role in (*roles, *concepts) if isinstance(role, Role)}
    rules = [f'@import triple :- ntriples{{resource="{data}"}}']
    rules += (f"{_name(p)}(?s, ?o) :- triple(?s, {p}, ?o)" for p in sorted(properties) if is_iri(p))
    rules += (
        f"{_name(c)}(?s) :- triple(?s, {RDF.type}, {c})"
        for c in sorted(c for c in concepts if isinstance(c, str))
        if is_iri(c)
    )
    rules += (
        f"{member(c, '?x')} :- {member(lower, '?x')}" for c, lowers in tbox.subconcepts.items() for lower in lowers
    )
    rules += (
        f"{pair(Role(p), '?s', '?o')} :- {pair(lower, '?s', '?o')}"
        for p, lowers in tbox.subroles.items()
        for lower in lowers
    )
    for node, existential in tbox.existentials.items():
        witness = [
            *(pair(role, "?x", "!y") for role in existential.roles),
            *(member(c, "!y") for c in existential.classes if c not in tbox.universal),
        ]
        rules.append(f"{', '.join(witness)} :- {member(node, '?x')}")
    return "".join(f"{rule} .\n" for rule in rules)
