"""Making the query space of a knowledge base."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import pyarrow as pa

from subsumo.database.answers import answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.database.materializations import Materialization
from subsumo.database.snapshot import Snapshot
from subsumo.entailment.schema_triples import having
from subsumo.labelling.labeller import Labeller
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import NO_REASONING
from subsumo.model.terms import Term
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.monitor import progress
from subsumo.ql.closure import close, stored_axioms
from subsumo.relational.plan import ASSERTED
from subsumo.space.behaviours import Behaviours
from subsumo.space.graph import SpaceGraph
from subsumo.space.names import Names
from subsumo.space.report import Findings
from subsumo.space.schema import SchemaResources, schema_resources, terms_in
from subsumo.space.spaces import ListSpace, TreeSpace
from subsumo.space.trees import tree_of
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.sparql.writer import write_select

MAX_VARIABLES = 6

Vocabulary: TypeAlias = str | Iterable[str] | Callable[[Any], bool] | None


def tree_space(
    snapshot: Snapshot,
    variables: int,
    min_answers: int,
    vocabulary: Vocabulary,
    both_directions: bool,
    schema: bool,
    max_nodes: int | None,
) -> SpaceGraph:
    """Make the space of all tree-shaped queries with at most that many variables."""
    if not 1 <= variables <= MAX_VARIABLES:
        raise InputError(f"a query space has 1 to {MAX_VARIABLES} variables, not {variables}", hint="start with 2")
    saturation = snapshot.materialization(snapshot.reasoning.on_triples())
    tbox = saturation.tbox if snapshot.reasoning.has_unnamed else None

    def decode(ids: Sequence[int]) -> list[Term]:
        with saturation.session() as session:
            terms: list[Term] = session.decode([pa.array(ids, pa.int64())])[0].to_pylist()
        return terms

    wanted, find_labels = _wanted(vocabulary, snapshot.prefixes), partial(_labels, saturation, snapshot.languages)
    with saturation.session() as session, progress("Grouping individuals"):
        resources = SchemaResources() if schema else schema_resources(session)
        behaviours = Behaviours(session, tbox, variables - 1, wanted, both_directions, resources.left_out())
        names = _names(session, behaviours, snapshot)
    with progress("Generating queries"):
        space = TreeSpace(behaviours, resources, names, min_answers, decode)
    if not space.concepts and any(space.queries.left_out(tree_of(concept)) for concept in space.queries.concepts()):
        notify(
            "the query space is empty, as it leaves out the ontology's own classes, properties, axioms and rules;"
            " --schema (schema=True) maps them"
        )
    return SpaceGraph(
        space, snapshot.prefixes.declared, max_nodes, find_labels, lambda: _findings(saturation, space, find_labels)
    )


def list_space(
    database: DeductiveDatabase,
    queries: Sequence[ConjunctiveQuery],
    prefixes: Mapping[str, str],
    min_answers: int,
    max_nodes: int | None,
) -> SpaceGraph:
    """Make the space of the given queries."""
    rows = (answer_text(database, QueryText(write_select(query.head, query.body, {}))).rows() for query in queries)
    space, snapshot = ListSpace(zip(queries, rows, strict=True), min_answers), database.snapshot()
    saturation = snapshot.materialization(NO_REASONING if snapshot.reasoning.is_swlf else None)
    return SpaceGraph(space, prefixes, max_nodes, partial(_labels, saturation, snapshot.languages))


def _names(session: Session, behaviours: Behaviours, snapshot: Snapshot) -> Names:
    classes, properties = behaviours.classes(), behaviours.properties()
    labels = Labeller(session, snapshot.languages).labels([*classes, *properties])
    stated = {*terms_in(session, having(session, ASSERTED, "p", [RDF.type]), "o"), *terms_in(session, ASSERTED, "p")}
    names = Names(labels, stated, wants_english=(*snapshot.languages, "en")[0].partition("-")[0] == "en")
    return names.told_apart(classes, properties, Shortener(snapshot.prefixes.known()))


def _labels(saturation: Materialization, languages: Sequence[str], terms: Iterable[Term]) -> dict[Term, str]:
    with saturation.session() as session:
        return Labeller(session, languages).labels(terms)


def _findings(
    saturation: Materialization,
    space: TreeSpace,
    find_labels: Callable[[Iterable[Term]], Mapping[Term, str]],
) -> Findings:
    with saturation.session() as session:
        axioms = stored_axioms(session)
    if not saturation.reasoning.has_unnamed:
        axioms = [triple for triple in axioms if triple[1] in RDFS]
    classes = {term for s, p, o in axioms if p == RDFS.subClassOf for term in (s, o)}
    declared = sorted(filter(space.in_vocabulary, classes))
    names = replace(space.names, labels={**find_labels(declared), **space.names.labels})
    return Findings(space, close(axioms, hierarchy=True), declared, names)


def _wanted(vocabulary: Vocabulary, prefixes: Prefixes) -> Callable[[Term], bool]:
    if vocabulary is None:
        return lambda _: True
    if callable(vocabulary):
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        return lambda term: bool(vocabulary(to_rdflib(term)))
    iris = []
    for name in [vocabulary] if isinstance(vocabulary, str) else vocabulary:
        prefix, colon, local = str(name).strip("<>").partition(":")
        namespace = None if local.startswith("//") else prefixes.namespace(prefix)
        if not colon:
            raise InputError(
                f"{name} is not an IRI or a prefixed name", hint="write ex:name, or ex: for a whole namespace"
            )
        iris.append(namespace + local if namespace else prefix + colon + local)
    namespaces, names = tuple(f"<{iri}" for iri in iris if iri.endswith(("/", "#", ":"))), {f"<{iri}>" for iri in iris}
    return lambda term: term in names or term.startswith(namespaces)
