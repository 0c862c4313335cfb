"""Making the query space of a knowledge base."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import pyarrow as pa

from subsumo.database.answers import answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.database.materializations import Materialization
from subsumo.database.snapshot import Snapshot
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError
from subsumo.model.terms import Term
from subsumo.model.vocabulary import RDFS
from subsumo.monitor import progress
from subsumo.ql.closure import close, stored_axioms
from subsumo.space.behaviours import Behaviours
from subsumo.space.graph import SpaceGraph
from subsumo.space.report import Report, report
from subsumo.space.spaces import ListSpace, TreeSpace
from subsumo.syntax.prefixes import Prefixes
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

    with saturation.session() as session, progress("Grouping individuals"):
        behaviours = Behaviours(session, tbox, variables - 1, _wanted(vocabulary, snapshot.prefixes), both_directions)
    with progress("Generating queries"):
        space = TreeSpace(behaviours, min_answers, decode)
    return SpaceGraph(space, snapshot.prefixes.declared, max_nodes, lambda: _report(saturation, space))


def list_space(database: DeductiveDatabase, queries: Sequence[ConjunctiveQuery], min_answers: int) -> ListSpace:
    """Make the space of the given queries."""
    rows = (answer_text(database, QueryText(write_select(query.head, query.body, {}))).rows() for query in queries)
    return ListSpace(zip(queries, rows, strict=True), min_answers)


def _report(saturation: Materialization, space: TreeSpace) -> Report:
    with saturation.session() as session:
        axioms = stored_axioms(session)
    if not saturation.reasoning.has_unnamed:
        axioms = [triple for triple in axioms if triple[1] in RDFS]
    classes = (term for s, p, o in axioms if p == RDFS.subClassOf for term in (s, o))
    return report(space, close(axioms, hierarchy=True), sorted(filter(space.in_vocabulary, set(classes))))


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
