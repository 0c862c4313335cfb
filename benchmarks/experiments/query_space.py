"""Chortaras, Giazitzoglou and Stamou, "Inside the Query Space of DL Knowledge Bases", Fig. 1."""

import random
from collections import defaultdict
from functools import partial

import subsumo
from benchmarks.experiments import inputs
from benchmarks.experiments.lab import Lab, Row, milliseconds
from benchmarks.experiments.plots import lines, panels
from benchmarks.harness import require_equal
from benchmarks.space import peer_graph, peer_lattice
from subsumo.api.space import QuerySpace
from subsumo.model.terms import iri
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.syntax.rdf.rdflib_terms import to_graph

VARIABLES = (1, 2, 3)
_CLASSES = "SELECT ?term (COUNT(*) AS ?n) { ?x a ?term FILTER isIRI(?term) } GROUP BY ?term"
_PROPERTIES = "SELECT ?term (COUNT(*) AS ?n) { ?x ?term ?y } GROUP BY ?term"


def run(lab: Lab) -> None:
    cases = {"LUBM": (inputs.university_data(lab, full_size=10), to_graph(inputs.university_ontology(lab), {}))}
    if (ontology := inputs.dbpedia_ontology(lab)) and (data := inputs.dbpedia_data(lab)):
        cases["DBpedia"] = data, ontology
    with panels(lab, "query-space", "Query space graphs by vocabulary: Fig. 1", 2, len(cases)) as axes:
        for (name, (data, ontology)), left, right in zip(cases.items(), axes[::2], axes[1::2], strict=True):
            with subsumo.KnowledgeBase(data, ontology, "rdfs") as kb:
                rows = lab.table(f"space-{name.lower()}", _growth(lab, kb))
            for each, unit in ((left, "nodes"), (right, "ms")):
                series = {f"{unit}_{k}": f"{k} variable{'s' * (k > 1)}" for k in VARIABLES}
                lines(each, rows, "terms", series, True, title=name, xlabel="classes and properties", ylabel=unit)


def _growth(lab: Lab, kb: subsumo.KnowledgeBase) -> list[Row]:
    """The terms with the most answers come first, as under the paper's falling threshold."""
    counts = {str(term): int(n) for query in (_CLASSES, _PROPERTIES) for term, n in kb.query(query)}
    terms = [term for term in counts if not any(iri(term) in built_in for built_in in (RDF, RDFS, OWL))]
    terms.sort(key=lambda term: (-counts[term], term))
    members = defaultdict(set)
    for individual, class_ in kb.query("SELECT ?x ?class { ?x a ?class }"):
        members[individual].add(str(class_))
    steps, rows, exploded = lab.pick(2, 6, 12), [], set()
    for size in sorted({-(-len(terms) * step // steps) for step in range(1, steps + 1)}):
        nodes, times = dict.fromkeys(VARIABLES), dict.fromkeys(VARIABLES)
        for k in (k for k in VARIABLES if k not in exploded):
            build = partial(_built, kb, k, terms[:size], lab.pick(300, 20_000, 100_000))
            times[k], space = milliseconds(build, limit=lab.pick(10, 20, 600))
            if space is None:
                exploded.add(k)  # a larger vocabulary only adds nodes
                continue
            nodes[k] = len(space.nodes)
            for node in random.Random(lab.seed).sample(space.nodes, min(2, nodes[k])):
                require_equal(node.text, node.answers, {answer for (answer,) in kb.query(node.label)})
            if k == 1 and size == len(terms) and nodes[k]:
                require_equal("the concept lattice", (nodes[k], len(space.edges)), _lattice_size(members, terms))
        row = {"terms": size, "least_answers": counts[terms[size - 1]]}
        rows.append(row | {f"nodes_{k}": nodes[k] for k in VARIABLES} | {f"ms_{k}": times[k] for k in VARIABLES})
    return rows


def _built(kb: subsumo.KnowledgeBase, variables: int, vocabulary: list[str], max_nodes: int) -> QuerySpace:
    space = kb.query_space(variables, vocabulary=vocabulary, max_nodes=max_nodes)
    _ = space.nodes  # the graph is built on demand
    return space


def _lattice_size(members: dict[object, set[str]], terms: list[str]) -> tuple[int, int]:
    """Nodes and edges by the `concepts` package. One individual of each kind gives the same lattice."""
    classes = sorted(set(terms) & set().union(*members.values()))
    kinds = {tuple(class_ in own for class_ in classes) for own in members.values()}
    nodes, edges = peer_graph(peer_lattice(sorted(kinds)))
    return len(nodes), len(edges)
