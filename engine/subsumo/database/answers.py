"""Answering SPARQL and RQL. A query is checked at once, and runs each time that its answers are read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain

from subsumo.database.database import DeductiveDatabase
from subsumo.labelling.labeller import Labeller
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError
from subsumo.model.swlf import RqlQuery, SwlfSchema
from subsumo.model.terms import Term, unknowns
from subsumo.monitor import checkpoint
from subsumo.sparql.bindings import query_with, variables_in, warn_of_idle_bindings
from subsumo.sparql.datasets import with_quad_patterns, without_unknown_graphs
from subsumo.sparql.hints import warn_of_absent_iris
from subsumo.sparql.queries import answer, constants, plan_text, prepared
from subsumo.store.base import Store
from subsumo.store.session import Session
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.rql.spelling import unused_name
from subsumo.syntax.sparql.results import Rows, blank_nodes

Row = tuple[Term | None, ...]


class Answers:
    """The object behind a `Result`. `run` gives the rows; `test`, if there is one, tells faster whether any exist;
    `describe` words the plan of a SPARQL query."""

    def __init__(
        self,
        database: DeductiveDatabase,
        query: ParsedQuery | RqlQuery,
        open_session: Callable[[], AbstractContextManager[Session]],
        run: Callable[[Session], Iterator[Rows]],
        test: Callable[[Session], bool] | None = None,
        describe: Callable[[Session], str] | None = None,
    ) -> None:
        self.store: Store | None = database.store  # The blank nodes in the answers are this store's.
        self.query = query
        self.form = "SELECT" if isinstance(query, RqlQuery) else query.form
        self.variables = _as_variables(query.names) if isinstance(query, RqlQuery) else query.variables
        self.prefixes = {**database.prefixes.declared, **query.prefixes}
        self._languages = database.settings.languages
        self._open_session = open_session
        self._run = run
        self._test = test
        self._describe = describe
        self._held: tuple[object, list[Rows]] | None = None  # what `count` read, and the store's version then

    @property
    def columns(self) -> list[str]:
        return ["subject", "predicate", "object"] if self.form == "CONSTRUCT" else [name[1:] for name in self.variables]

    def batches(self) -> Iterator[Rows]:
        held, self._held = self._held, None
        if held and held[0] == self._version():
            yield from held[1]
            return
        with self._open_session() as session:
            yield from self._run(session)

    def count(self, hold: int | None) -> int:
        """Count the rows. Unless there are more than `hold`, the next reading gets them without running the query."""
        version, total, read = self._version(), 0, list[Rows]()
        for rows in self.batches():
            checkpoint()
            total += len(rows)
            if hold is None or total <= hold:
                read.append(rows)
        if hold is None or total <= hold:
            self._held = version, read
        return total

    def _version(self) -> object:
        return self.store and self.store.version()

    def rows(self) -> Iterator[Row]:
        return chain.from_iterable(self.batches())

    def anonymous_classes(self, rows: Rows) -> Mapping[Term, str]:
        """The words for each blank node of the rows that is a class expression."""
        if not (nodes := blank_nodes(rows)):
            return {}
        with self._open_session() as session:  # The rows' own session is still streaming.
            return Labeller(session, self._languages).expressions(nodes)

    def exist(self) -> bool:
        if self._test is None:
            return any(self.batches())
        with self._open_session() as session:
            return self._test(session)

    def plan(self) -> str:
        if self._describe is None:
            raise InputError("only SPARQL on triples has a plan to show", hint="RQL, SWLF and patterns have none")
        with self._open_session() as session:
            return self._describe(session)


class KeptAnswers(Answers):
    """Answers that were read to their end. They need no store, so they can be pickled."""

    def __init__(self, answers: Answers) -> None:
        self.store = None
        self.query, self.form, self.variables = answers.query, answers.form, answers.variables
        self.prefixes = answers.prefixes
        self._batches: list[Rows] = [list(rows) for rows in answers.batches()]
        self._words = answers.anonymous_classes(list(self.rows()))

    def batches(self) -> Iterator[Rows]:
        return iter(self._batches)

    def anonymous_classes(self, rows: Rows) -> Mapping[Term, str]:
        return self._words

    def exist(self) -> bool:
        return any(self._batches)

    def plan(self) -> str:
        raise InputError("a result that was pickled has no plan", hint="ask the query again")


def answer_text(
    database: DeductiveDatabase, text: QueryText, named_only: bool = False, bindings: Mapping[Term, Term] | None = None
) -> Answers:
    """Parse a query in either language, and answer it. Under `auto`, RQL gets SWLF."""
    reasoning = database.settings.reasoning
    by_swlf = reasoning.is_swlf or (database.settings.is_auto and text.in_rql)

    def schema() -> SwlfSchema:
        return database.snapshot().description_base().schema if by_swlf else database.snapshot().names()

    parsed = text.parse_any(database.prefixes.namespace, schema, on_dataset=not by_swlf)
    if isinstance(parsed, ParsedQuery) and not by_swlf:
        if bindings:
            read = (*unknowns(parsed.template), *(parsed.described or ()))
            warn_of_idle_bindings(bindings, variables_in(parsed.pattern).union(read))
        return answer_sparql(database, as_asked(database, parsed, bindings), named_only)
    if bindings:
        raise InputError("RQL and SWLF take no bindings", hint="write the query in SPARQL, and use -r rdfs")
    from subsumo.database import swlf_answers

    if by_swlf or isinstance(parsed, ParsedQuery):
        union = swlf_answers.over_swlf(parsed, text.source)
    elif reasoning.has_unnamed:
        raise InputError(f"RQL has no meaning under {reasoning}", hint="use -r swlf or -r rdfs, or write it in SPARQL")
    else:
        union = swlf_answers.over_triples(parsed, text.source)
    base = database.snapshot().description_base() if by_swlf else None
    open_session = database.asserted if base else database.session
    with open_session() as session:
        swlf_answers.warn_of_unknown_terms(session, union, base.schema if base else None)
    return Answers(database, parsed, open_session, lambda session: swlf_answers.answers(session, union, base))


def as_asked(database: DeductiveDatabase, query: ParsedQuery, bindings: Mapping[Term, Term] | None) -> ParsedQuery:
    """Put the bindings in, and leave out each FROM that names no loaded graph."""
    if bindings:
        query = query_with(query, bindings)
    if query.dataset:
        with database.asserted() as session:
            query = replace(query, dataset=without_unknown_graphs(session, query.dataset))
    return query


def answer_sparql(database: DeductiveDatabase, query: ParsedQuery, named_only: bool = False) -> Answers:
    database.prefetch(constants(query))
    saturated = database.snapshot().materialization()
    tbox = saturated.tbox if saturated.reasoning.has_unnamed else None
    with saturated.session() as session:
        warn_of_absent_iris(session, constants(query))
        runnable, tbox = prepared(session, query, tbox, named_only)
    saturated.warn_if_inconsistent()
    run, describe = partial(answer, query=runnable, tbox=tbox), partial(plan_text, query=runnable, tbox=tbox)
    return Answers(database, query, saturated.session, run, describe=describe)


def answer_asserted(database: DeductiveDatabase, query: ParsedQuery) -> Answers:
    """Answer from the asserted triples alone. No rule runs, not even the user's own."""
    return Answers(database, query, database.asserted, lambda session: answer(session, with_quad_patterns(query)))


def _as_variables(columns: Sequence[str]) -> tuple[Term, ...]:
    """Give RQL's columns distinct names that the W3C formats allow: `$C` is ?C, and `ns:Artist` is ?Artist."""
    names: list[Term] = []
    for column in columns:
        last_word = ["value", *re.findall(r"\w+", column.replace("-", "_"))][-1]
        names.append(unused_name([f"?{last_word}"], lambda name: name not in names))
    return tuple(names)
