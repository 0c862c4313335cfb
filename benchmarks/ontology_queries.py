"""Queries under OWL 2 QL, after section VI of Lu et al.: random walks of 4 to 16 atoms, one answer variable."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean, median

import subsumo
from benchmarks.campus import campus
from benchmarks.harness import DATA, ROOT, Report, public_file, require_equal, timed
from benchmarks.ql_peers import digest
from benchmarks.random_queries import Walker
from subsumo.answering.formulas import union_formula
from subsumo.answering.perfect_ref import perfect_ref
from subsumo.entailment.tbox import close
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import RDF
from subsumo.syntax.rdf.reader import Reader
from subsumo.syntax.sparql.formula_writer import write_formula
from subsumo.syntax.sparql.writer import write_select

SIZES = (4, 8, 12, 16)
QUERIES = 10  # of each size
PEER_QUERIES = 2  # of those, since each time-out costs its full length
TIME_OUT = 10


def run(report: Report) -> None:
    file = public_file("lubm/ontology/univ-bench-ql.owl")
    tbox = close(Reader().triples(file), hierarchy=True)
    walker = Walker(campus(1), tbox, seed=0)
    queries = {size: [walker.query(size) for _ in range(1 if report.quick else QUERIES)] for size in SIZES}
    medium, large = (campus(size) for size in ((1, 1) if report.quick else (10, 100)))

    ontology = subsumo.Ontology(file)
    rewriting = [timed(partial(subsumo.rewrite, _text(query), ontology, "ql"), 5)[0] * 1000 for query in queries[16]]
    report.row("rewriting 16 atoms", median_ms=median(rewriting), slowest_ms=max(rewriting))

    with subsumo.KnowledgeBase(medium, file, "ql") as kb:
        ours = _answer(report, medium, kb, queries)
        kb.export(DATA / "saturated.nt")
    sample = [(size, query) for size in SIZES for query in queries[size][:PEER_QUERIES]]
    ratio = _against_peers(report, medium, tbox, sample, ours)
    with subsumo.KnowledgeBase(large, file, "ql") as kb:
        at_scale = mean(seconds for seconds, _ in _answer(report, large, kb, queries).values())

    slowest = max(seconds for seconds, _ in ours.values())
    report.target("10 times as fast as the best peer, from 8 atoms", ratio, ratio >= 10)
    report.target("no query over 5 s at 1.3 M", slowest, slowest <= 5)
    report.target("a mean under 3 s at 13 M", at_scale, at_scale < 3)
    report.target("rewriting 16 atoms in under 10 ms", max(rewriting), max(rewriting) < 10)


def _text(query: ConjunctiveQuery) -> str:
    return write_select(query.head, query.body, {})


def _answer(report: Report, data: Path, kb: subsumo.KnowledgeBase, queries: dict) -> dict:
    """For each query, its seconds and a digest of its answers."""
    report.row(f"{data.stem}: saturation, once", seconds=timed(lambda: kb.query("ASK {}"))[0])
    found = {}
    for size, some in queries.items():
        for query in some:
            seconds, table = timed(lambda query=query: kb.query(_text(query)).to_arrow())
            found[query] = seconds, digest(table[0].to_pylist())
        times = [found[query][0] for query in some]
        report.row(f"{data.stem}: subsumo, {size} atoms", mean=mean(times), slowest=max(times))
    return found


def _against_peers(report: Report, data: Path, tbox: TBox, sample: list, ours: dict) -> float:
    """How many times as fast as the best peer. A time-out or an incomplete answer counts as TIME_OUT."""
    queries = [query for _, query in sample]
    (DATA / "ql.rls").write_text(_nemo_program(data, tbox))
    jobs = {
        "Nemo": ("nemo", DATA / "ql.rls", list(map(_nemo_rule, queries))),
        "pyoxigraph, saturated": ("oxigraph", DATA / "saturated.nt", list(map(_text, queries))),
        "pyoxigraph, PerfectRef": ("oxigraph", data, [_union(query, tbox) for query in queries]),
    }
    with ThreadPoolExecutor(2) as pool:  # each peer uses one core
        runs = dict(zip(jobs, pool.map(lambda job: _peer(*job), jobs.values()), strict=True))
    (DATA / "saturated.nt").unlink()
    long = [index for index, (size, _) in enumerate(sample) if size >= 8]
    our_times = [ours[query][0] for query in queries]
    means = {}
    for name, results in runs.items():
        agree = [result and result["digest"] == ours[query][1] for result, query in zip(results, queries, strict=True)]
        if "saturated" not in name:  # saturation alone misses what only unnamed individuals give
            require_equal(name, True, False not in agree)
        times = [
            min(result["seconds"], TIME_OUT) if ok else TIME_OUT for result, ok in zip(results, agree, strict=True)
        ]
        means[name] = geometric_mean(times[index] for index in long)
        report.row(
            name,
            at_4_atoms=geometric_mean(times[: long[0]]),
            from_8_atoms=means[name],
            time_outs=f"{agree.count(None)} of {len(agree)}",
            incomplete=agree.count(False),
        )
    own = geometric_mean(our_times[index] for index in long)
    report.row("subsumo, the same queries", at_4_atoms=geometric_mean(our_times[: long[0]]), from_8_atoms=own)
    return min(means.values()) / own


def _peer(name: str, source: Path, queries: list) -> list:
    asked = DATA / f"{source.stem}-queries.json"
    asked.write_text(json.dumps(queries))
    command = [sys.executable, "-m", "benchmarks.ql_peers", name, source, asked, str(TIME_OUT)]
    lines = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return [json.loads(line) for line in lines if line.startswith((b'{"', b"null"))]  # Nemo prints more


def _union(query: ConjunctiveQuery, tbox: TBox) -> str | None:
    """None, which counts as a time-out, if the union itself is out of reach."""
    try:
        with subsumo.time_limit(TIME_OUT / 5):
            union = perfect_ref(query, tbox)
    except subsumo.LimitError:
        return None
    return write_formula(query.head, union_formula(query.head, union), {})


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
