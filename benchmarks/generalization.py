"""Generalizing the query pairs of "Learning Commonalities in RDF and SPARQL", beside its algorithms as printed."""

from functools import partial
from statistics import mean

import subsumo
from benchmarks import paper_queries
from benchmarks.harness import Report, public_file, require_equal, timed
from subsumo.api.query import parse
from subsumo.model.terms import is_constant, is_well_formed, substitute
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from subsumo.syntax.rdf.reader import Reader

TYPE, SC, SP, DOMAIN, RANGE = RDF.type, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range


def closure(triples):
    """Table 2, applied to everything until nothing is new."""
    known = set(triples)
    while True:
        schema = {}
        for s, p, o in known:
            if p in (SC, SP, DOMAIN, RANGE):
                schema.setdefault((s, p), []).append(o)
        new = set()
        for s, p, o in known:
            new.update((s, TYPE, c) for c in schema.get((p, DOMAIN), ()))
            new.update((o, TYPE, c) for c in schema.get((p, RANGE), ()))
            new.update((s, q, o) for q in schema.get((p, SP), ()))
            if p in (TYPE, SC, DOMAIN, RANGE):
                new.update((s, p, c) for c in schema.get((o, SC), ()))
            if p == SP:
                new.update((s, q, c) for q in (SP, DOMAIN, RANGE) for c in schema.get((o, q), ()))
        if new <= known:
            return known
        known |= new


def sat4q(body, ontology_closure):
    """Algorithm 6, given the ontology's closure."""
    own = closure(body)
    return set(filter(is_well_formed, own | (closure(own | ontology_closure) - ontology_closure)))


def lgg4q(first, second, ontology_closure):
    """Algorithms 1 and 5. The result is the cover: the paper does not reduce it."""

    def lgau(one, other):
        return tuple(a if a == b and is_constant(a) else f"?{a} {b}" for a, b in zip(one, other, strict=True))

    (head1, body1), (head2, body2) = first, second
    saturated = sat4q(body2, ontology_closure)
    return lgau(head1, head2), {lgau(one, other) for one in sat4q(body1, ontology_closure) for other in saturated}


def conjunctive(query):
    parsed = parse(query, lambda _: None)
    pattern = parsed.pattern
    while not hasattr(pattern, "triples"):
        pattern = pattern.pattern
    return parsed.variables, pattern.triples


def equivalent(minimal, cover, ontology_closure):
    (head, body), (cover_head, cover_body) = minimal, cover
    apart = [substitute(triple, dict(zip(cover_head, head, strict=True))) for triple in cover_body]
    fixed = dict(zip(head, head, strict=True))
    saturated = TripleIndex(closure({*body, *ontology_closure}))
    return None not in (find_homomorphism(body, TripleIndex(apart), fixed), find_homomorphism(apart, saturated, fixed))


def run(report: Report) -> None:
    times = {}
    for name, file, queries, pairs in (
        ("LUBM", "lubm/ontology/univ-bench.owl", paper_queries.LUBM, paper_queries.LUBM_PAIRS),
        ("DBpedia", "dbpedia/dbpedia_2016-10.owl", paper_queries.DBPEDIA, paper_queries.DBPEDIA_PAIRS),
    ):
        ontology = subsumo.Ontology(public_file(file))
        loading, _ = timed(partial(subsumo.saturate, queries[1], ontology, "rdfs"), 1)
        # Anonymous classes are left out of our saturations, so they are left out of the paper's too.
        named = {triple for triple in closure(Reader().triples(public_file(file))) if all(map(is_constant, triple))}
        report.row(f"{name}: closure of the ontology, once", seconds=loading)
        times[name] = []
        for pair in pairs[: 1 if report.quick else None]:
            texts = [queries[number] for number in pair]
            ours, result = timed(partial(subsumo.generalize_queries, texts, ontology=ontology, reasoning="rdfs"), 5)
            theirs, cover = timed(partial(lgg4q, *map(conjunctive, texts), named), 1)
            minimal = conjunctive(result)
            require_equal(f"{name} {pair}", True, equivalent(minimal, cover, named))
            sizes = {"triples": len(minimal[1]), "paper_triples": len(cover[1])}
            report.row(f"{name} Q{pair[0]} Q{pair[1]}", ms=1000 * ours, paper_ms=1000 * theirs, **sizes)
            times[name].append(1000 * ours)
        report.row(f"{name}: mean", ms=mean(times[name]))
    slowest, ratio = max(map(max, times.values())), mean(times["DBpedia"]) / mean(times["LUBM"])
    report.target("every pair in minimal form under 50 ms", slowest, slowest < 50)
    report.target("DBpedia at most 3 times as slow as LUBM", ratio, ratio <= 3)
