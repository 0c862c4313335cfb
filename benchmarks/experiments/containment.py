"""Serfiotis, Koffina and Tannen, "Containment and Minimization of RDF/S Query Patterns".

The slides work examples and measure nothing. So these are their examples, then minimization as its input grows.
"""

from functools import partial
from statistics import mean

import subsumo
from benchmarks.backchase import every_subset, hierarchy
from benchmarks.containment import size
from benchmarks.experiments import inputs
from benchmarks.experiments.lab import Lab, Row, milliseconds
from benchmarks.experiments.plots import lines, panels
from benchmarks.harness import require_equal
from benchmarks.random_queries import Walker
from subsumo.api.minimize import logic_of
from subsumo.minimization.backchase import minimal_sets
from subsumo.minimization.rql import backchase_swlf
from subsumo.model.vocabulary import OWL
from subsumo.ql.closure import close
from subsumo.syntax.rdf.rdflib_terms import to_graph
from subsumo.syntax.sparql.writer import write_select
from tests.support.rql import SCHEMA_TRIPLES

# With the number of minimal equivalents on the slides.
EXAMPLES = (
    ("SELECT X FROM Cubist{X}, Painter{X}", "swlf", 1),
    ("SELECT X FROM Cubist{X}, Painter{X}", "swlf-closed", 1),
    ("SELECT $A, X FROM $A{X; Artist}", "swlf-closed", 3),
)


def run(lab: Lab) -> None:
    lab.table("minimization-examples", [_example(*example) for example in EXAMPLES])
    schemas = lab.table("minimization-backchase", [_backchase(n) for n in lab.pick((3, 4), (3, 5, 7, 9), range(3, 12))])
    queries = lab.table("minimization-sparql", _random_queries(lab))
    with panels(lab, "containment", "Minimization", 3) as (left, middle, right):
        series = {"ms": "Subsumo", "every_subset_ms": "trying every subset"}
        lines(left, schemas, "classes", series, title="Backchase", xlabel="classes in the schema", ylabel="ms")
        series = {"saturated": "saturated", "minimal": "minimized"}
        lines(middle, queries, "atoms", series, title="SPARQL: size", xlabel="atoms walked", ylabel="triple patterns")
        series = {"run_saturated_ms": "run saturated", "run_minimal_ms": "run minimized", "minimize_ms": "minimize"}
        lines(right, queries, "atoms", series, title="SPARQL: time", xlabel="atoms walked", ylabel="ms")


def _example(text: str, reasoning: str, published: int) -> Row:
    schema = subsumo.Ontology(to_graph(SCHEMA_TRIPLES, {}))
    ms, found = milliseconds(partial(subsumo.minimize_all, text, schema, reasoning), 3)
    require_equal(text, "equivalent", *(subsumo.compare(text, each, schema, reasoning).relation for each in found))
    return {"query": f"`{text}`", "reasoning": reasoning, "minimal": len(found), "paper_minimal": published, "ms": ms}


def _backchase(classes: int) -> Row:
    logic = logic_of("SELECT X FROM C1{X}", hierarchy(classes, 2, 1), "swlf-closed", ())
    work = partial(backchase_swlf, logic.theory(), logic.theory(closed=False), logic.in_swlf(0))
    ms, found = milliseconds(partial(work, minimal_sets), 3)
    plain_ms, expected = milliseconds(partial(work, every_subset))
    shapes = (sorted(sorted(len(disjunct.atoms) for disjunct in union) for union in each) for each in (found, expected))
    require_equal(f"the backchase over {classes} classes", *shapes)
    return {"classes": classes, "minimal": len(found), "ms": ms, "every_subset_ms": plain_ms}


def _random_queries(lab: Lab) -> list[Row]:
    """Random walks, made redundant by spelling out all that the ontology implies."""
    triples, data = inputs.university_ontology(lab), inputs.generated(lab, lab.pick(1, 1, 10))
    ontology = subsumo.Ontology(to_graph(triples, {}))
    # Under rdfs, a walk that was generalized along an inverse would have no answer.
    tbox = close([triple for triple in triples if triple[1] not in OWL], hierarchy=True)
    walker, rows = Walker(inputs.generated(lab, 1), tbox, lab.seed), []
    with subsumo.KnowledgeBase(data, ontology, "rdfs") as kb:
        kb.query("ASK {}")  # saturates
        for atoms in lab.pick((4, 8), (4, 8, 12, 16), (4, 8, 12, 16)):
            walks = [walker.query(atoms) for _ in range(lab.pick(1, 5, 20))]
            runs = [_minimized(kb, ontology, write_select(walk.head, walk.body, {})) for walk in walks]
            rows.append({"atoms": atoms, **{key: float(mean(each[key] for each in runs)) for key in runs[0]}})
    return rows


def _minimized(kb: subsumo.KnowledgeBase, ontology: subsumo.Ontology, text: str) -> Row:
    saturated = subsumo.saturate(text, ontology, "rdfs")
    ms, minimal = milliseconds(partial(subsumo.minimize, saturated, ontology, "rdfs"))
    before_ms, before = milliseconds(lambda: kb.query(saturated).to_arrow())
    after_ms, after = milliseconds(lambda: kb.query(minimal).to_arrow())
    require_equal(text, set(before[0].to_pylist()), set(after[0].to_pylist()))
    sizes = {"saturated": size(saturated), "minimal": size(minimal)}
    return {**sizes, "minimize_ms": ms, "run_saturated_ms": before_ms, "run_minimal_ms": after_ms}
