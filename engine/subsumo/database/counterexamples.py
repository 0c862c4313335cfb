"""Running a candidate counterexample as a user would: in a fresh store, with the ontology and all the rules."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice

from subsumo.containment.logic import Logic
from subsumo.containment.model_checking import satisfies
from subsumo.containment.refutation import Answer
from subsumo.containment.theories import own_rules
from subsumo.database import swlf_answers
from subsumo.database.answers import answer_sparql, as_asked
from subsumo.database.database import DeductiveDatabase
from subsumo.entailment.schema_triples import SATURATED
from subsumo.logic.dependencies import TRIPLE
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError
from subsumo.model.swlf import SORTS, QueryAtom, RqlQuery
from subsumo.model.terms import Quad, Triple
from subsumo.store.streaming import stream_terms, stream_triples
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.sources import Parsed, Statements
from subsumo.syntax.sparql.results import Rows

_MAX_ROWS = 100_000


def separates(logic: Logic, graph: Sequence[Triple], narrow: int, answer: Answer, other: Answer | None) -> bool:
    """Tell whether the graph is valid, query number `narrow` has `answer` on it, and the other query lacks `other`."""
    with closing(_database(logic)) as database:

        def has(index: int, wanted: Answer) -> bool:
            with closing(_answers(logic, database, index)) as batches:
                return any(tuple(row) == wanted for rows in batches for row in rows)

        database.change(Parsed([*logic.ontology.triples, *graph], Prefixes()), None)
        return (other is None or not has(1 - narrow, other)) and has(narrow, answer) and _is_valid(logic, database)


@contextmanager
def on_graph(
    logic: Logic, graph: Sequence[Triple | Quad], union: bool
) -> Iterator[tuple[Callable[[ParsedQuery], list[Answer]], Callable[[], bool]]]:
    """Give a function that runs a query on the graph, and one that tells whether the graph is valid."""
    with closing(_database(logic, union)) as database:
        database.change(Statements([*logic.ontology.triples, *graph]), None)
        yield partial(_rows, database), partial(_is_valid, logic, database)


def _rows(database: DeductiveDatabase, query: ParsedQuery) -> list[Answer]:
    rows = list(islice(answer_sparql(database, as_asked(database, query, None)).rows(), _MAX_ROWS + 1))
    if len(rows) > _MAX_ROWS:
        raise InputError(f"a query has over {_MAX_ROWS:,} rows on it")
    return rows


def _database(logic: Logic, union: bool = True) -> DeductiveDatabase:
    name, paths = logic.reasoning.name, logic.data_rule_paths
    return DeductiveDatabase(name, paths, None, ReadingOptions(), None, logic.engine, union)


def _answers(logic: Logic, database: DeductiveDatabase, index: int) -> Generator[Rows, None, None]:
    query = logic.queries[index]
    if logic.reasoning.is_swlf:
        base = database.snapshot().description_base()
        with database.store.session() as session:
            yield from swlf_answers.answers(session, logic.in_swlf(index), base)
    elif isinstance(query, RqlQuery):
        with database.session() as session:
            yield from swlf_answers.answers(session, swlf_answers.over_triples(query, logic.sources[index]), None)
    else:
        yield from answer_sparql(database, query).batches()


def _is_valid(logic: Logic, database: DeductiveDatabase) -> bool:
    """Tell whether the graph is consistent if the reasoning has negative axioms, and satisfies the dependencies."""
    if logic.reasoning.check_files:
        saturation = database.snapshot().materialization()
        with saturation.session() as session:
            return not saturation.has_clash(session)
    if not own_rules(logic.rules).has_dependencies:
        return True
    return satisfies(list(_atoms(logic, database)), logic.rules, logic.reasoning.is_swlf)


def _atoms(logic: Logic, database: DeductiveDatabase) -> Iterator[QueryAtom]:
    if not logic.reasoning.is_swlf:
        with database.session() as session:
            yield from (QueryAtom(TRIPLE, triple) for triple in stream_triples(session, SATURATED))
        return
    base = database.snapshot().description_base()
    with database.store.session() as session:
        for name, relation in base.relations(session, SORTS).items():
            for _, columns in stream_terms(session, relation):
                yield from (QueryAtom(name, row) for row in zip(*(c.to_pylist() for c in columns), strict=True))
