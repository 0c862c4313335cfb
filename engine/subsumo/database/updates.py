"""Running a SPARQL update as one change. WHERE sees what follows, and each operation sees those before it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pyarrow as pa

from subsumo.computing.context import unused_blank_scope
from subsumo.database import stored_saturations as saturations
from subsumo.database.changes import Change, Editor, editing
from subsumo.database.database import DeductiveDatabase
from subsumo.model import algebra
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import Inconsistent, InputError, notify
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_blank, is_iri, is_variable
from subsumo.model.updates import Clear, Create, Load, Modify, Operation, Transfer
from subsumo.monitor import checkpoint
from subsumo.ql.closure import stored_tbox
from subsumo.relational.plan import ASSERTED, Empty, SemiJoin, Table, extend, project
from subsumo.sparql.bindings import pattern_with, variables_in
from subsumo.sparql.datasets import loaded, warn_of_unknown_graphs
from subsumo.sparql.hints import warn_of_absent_iris
from subsumo.sparql.instances import instances
from subsumo.sparql.queries import answer, constants, prepared
from subsumo.store import graphs, groups
from subsumo.store.session import Encoded
from subsumo.store.streaming import stream_terms
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.rdf.batch import Batch, Placement, batches_of, triples_in
from subsumo.syntax.rdf.documents import is_url
from subsumo.syntax.sparql.results import term_columns


def update(
    database: DeductiveDatabase,
    operations: Sequence[Operation],
    prefixes: Mapping[str, str],
    bindings: Mapping[Term, Term] | None = None,
) -> Change:
    """Run all the operations, or none. The `prefixes` join the store's, unless it has others of their names."""
    if bindings:
        changes = [each for each in operations if isinstance(each, Modify) and each.where]
        read = {term for each in changes for statement in (*each.delete, *each.insert) for term in statement}
        # The variable that was meant would stay free, and match everything.
        if idle := bindings.keys() - read.union(*(variables_in(each.where) for each in changes if each.where)):
            raise InputError(
                f"{min(idle)} is given a value, but the update has no such variable", hint="check its name"
            )
    with editing(database.open_store(), database.settings) as editor:
        known = Prefixes((catalog := editor.session.catalog).prefixes).known()
        catalog.prefixes |= {prefix: namespace for prefix, namespace in prefixes.items() if prefix not in known}
        updater = _Updater(editor, bindings or {})
        for operation in _with_data_merged(operations):
            checkpoint()
            updater.run(operation)
        still_following = updater.still_following()
    if still_following:  # Only now, so that a handler of the warning can ask why.
        notify(still_following)
    return editor.change


def _with_data_merged(operations: Sequence[Operation]) -> Iterator[Operation]:
    """Programs write an INSERT DATA for each triple. A run of them is one operation, and so is one of DELETE DATA."""

    def keywords(operation: Operation) -> str | None:
        if not isinstance(operation, Modify) or operation.where is not None:
            return None
        return "INSERT DATA" if operation.insert else "DELETE DATA"

    for kind, run in groupby(operations, keywords):
        if kind is None:
            yield from run
        else:
            given = tuple(each for data in run if isinstance(data, Modify) for each in (*data.delete, *data.insert))
            yield Modify((), given) if kind == "INSERT DATA" else Modify(given, ())


class _Updater:
    def __init__(self, editor: Editor, bindings: Mapping[Term, Term]) -> None:
        self._editor = editor
        self._session = editor.session
        self._bindings = bindings
        self._deleted: list[Batch] = []  # as terms, since an id may go to another term

    def run(self, operation: Operation) -> None:
        self._session.choose_default_graph(union=True)
        if isinstance(operation, Modify):
            self._modify(operation)
            return
        try:
            match operation:
                case Load():
                    self._load(operation)
                case Create():
                    self._create(operation)
                case Clear():
                    self._clear(operation)
                case Transfer():
                    self._transfer(operation)
        except _Refusal as refusal:
            if not operation.is_silent:
                raise InputError(refusal.message, refusal.position or operation.position, refusal.hint) from None

    # Triples

    def _modify(self, operation: Modify) -> None:
        session, editor = self._session, self._editor
        terms = dict.fromkeys(term for statement in (*operation.delete, *operation.insert) for term in statement)
        blanks = list(filter(is_blank, terms))
        scope = unused_blank_scope(session, "t") if blanks else ""
        if operation.where is None:
            labels = {blank: f"{scope}{number}" for number, blank in enumerate(blanks)}
            deleted = list(batches_of(operation.delete))
            inserted = list(batches_of(tuple(labels.get(t, t) for t in each) for each in operation.insert))  # type: ignore[misc]
        else:
            variables = tuple(filter(is_variable, terms))
            for variable in sorted(set(variables).difference(algebra.in_scope(operation.where), self._bindings)):
                notify(f"WHERE never binds {variable}, so the triples that have it are left out")
            solutions = self._solutions(operation, operation.where, variables, is_bag=bool(blanks))
            deleted, inserted = (
                instances(each, variables, solutions, scope) for each in (operation.delete, operation.insert)
            )
        session.choose_default_graph(union=True)
        if deleted:
            self._deleted += deleted
            editor.remove(given := session.encode(deleted), everywhere=editor.settings.union)
            editor.forget_unused(*given)
        if inserted:
            editor.load(inserted)

    def _solutions(
        self, operation: Modify, where: algebra.GraphPattern, variables: tuple[Term, ...], is_bag: bool
    ) -> list[tuple[int, Sequence[pa.Array]]]:
        """Return all the solutions, in batches of a number of rows and a column for each variable."""
        session, dataset = self._session, operation.dataset
        pattern: algebra.GraphPattern = algebra.Project(pattern_with(where, self._bindings, variables), variables)
        query = ParsedQuery("SELECT", pattern if is_bag else algebra.Distinct(pattern), variables, base=operation.base)
        runnable, tbox = prepared(session, replace(query, dataset=dataset), self._saturate())
        found = [(len(rows), term_columns(rows)) for rows in answer(session, runnable, tbox)]
        if not found:  # Many an update mentions terms that it is about to add, so only this is worth a hint.
            warn_of_absent_iris(session, constants(query))
            warn_of_unknown_graphs(session, (*dataset.default, *(dataset.named or ())) if dataset else ())
        return found

    def _saturate(self) -> TBox | None:
        """Let TRIPLES be all that follows now. Return the TBox if there are unnamed individuals."""
        settings = self._editor.settings
        settings.reasoning.on_triples()
        reasoning, rules = saturations.use_in_force(self._session, settings)
        return stored_tbox(self._session, rules) if reasoning.has_unnamed else None

    def still_following(self) -> str | None:
        """Return a warning if triples that were deleted from the default graph are still there, by inference."""
        session, settings = self._session, self._editor.settings
        batches = [batch for batch in self._deleted if settings.union or batch.width == 3]
        if not batches or settings.reasoning.is_swlf:
            return None
        try:
            saturations.use_in_force(session, settings)
        except Inconsistent:  # An update may be one step in mending that.
            return None
        if not session.is_saturated:
            return None
        deleted = []
        for batch in batches:
            known = session.ids(terms := batch.terms.to_pylist())
            deleted.append(batch.columns(pa.array([known.get(term, 0) for term in terms], pa.int64()))[:3])
        columns = {place: pa.concat_arrays(each) for place, each in zip("spo", zip(*deleted, strict=True), strict=True)}
        following = session.materialize(project(SemiJoin(groups.inferred(session), session.upload(columns)), "spo"))
        if not following.size:
            return None
        shorten = Shortener(Prefixes(session.catalog.prefixes).known())
        example = " ".join(map(shorten, next(triples_in(next(stream_terms(session, following, 1))[1]))))
        if following.size == 1:
            return f"the deleted triple {example} still follows from others; `explain` says why"
        return f"{following.size:,} deleted triples still follow from others, such as {example}; `explain` says why"

    # Whole graphs

    def _load(self, operation: Load) -> None:
        address = urlsplit(location := operation.source[1:-1])
        if address.scheme == "file" and address.netloc in ("", "localhost"):
            location = url2pathname(address.path)
        with self._editor.reader(Placement(True, operation.graph)) as reader:
            try:
                if location == operation.source[1:-1] and not is_url(location):
                    hint = "give a path, or a file:, http: or https: URL"
                    raise InputError(f"{operation.source} cannot be loaded", operation.position, hint)
                batches = reader.batches(location, follow_imports=False)
                # What may fail in silence must add nothing, so it is read to its end first.
                self._editor.load(list(batches) if operation.is_silent else batches)
            except InputError as error:
                if not operation.is_silent:
                    raise
                notify(f"LOAD SILENT added nothing: {error.position or location}: {error.message}")
                return
        if operation.graph:
            self._editor.ensure(operation.graph)

    def _create(self, operation: Create) -> None:
        if loaded(self._session, [operation.graph]):
            raise _Refusal(f"the graph {operation.graph} exists already", hint="write CREATE SILENT to allow that")
        self._editor.ensure(operation.graph)

    def _existing(self, graph: Term) -> int:
        if not (found := loaded(self._session, [graph])):
            raise _Refusal(f"there is no graph {graph}", hint="check its name, or write SILENT after the keyword")
        return found[graph]

    def _clear(self, operation: Clear) -> None:
        keyword = operation.graphs
        among = [self._existing(keyword)] if is_iri(keyword) else [] if keyword == "DEFAULT" else None
        self._editor.forget_unused(*self._empty(keyword in ("DEFAULT", "ALL"), among, operation.drops))

    def _empty(self, unnamed: bool, among: Sequence[int] | None, drops: bool) -> list[Table | None]:
        """Empty the named graphs `among` those ids, or all for None, and perhaps the unnamed one.

        Return the tables of the terms that may be unused now.
        """
        session = self._session
        triples = session.materialize(graphs.unnamed(session) if unnamed else Empty(ASSERTED.columns))
        given, names = Encoded(triples, session.materialize(graphs.named(session, among))), graphs.names(session, among)
        dropped = session.materialize(names) if drops else None
        self._editor.remove(given, everywhere=False)
        if dropped and dropped.size:
            graphs.drop(session, dropped)
        return [*given, dropped]

    def _transfer(self, operation: Transfer) -> None:
        session, source, target = self._session, operation.source, operation.target
        if source == target:
            return
        origin = [self._existing(source)] if source else []
        stated = project(graphs.named(session, origin), "spo") if source else graphs.unnamed(session)
        triples, goal = session.materialize(stated), [self._editor.ensure(target)] if target else []
        unused = [] if operation.manner == "ADD" else self._empty(not target, goal, drops=False)
        session.choose_default_graph(union=True)
        if goal:
            nothing = session.materialize(Empty(ASSERTED.columns))
            self._editor.add(Encoded(nothing, session.materialize(extend(triples, {"g": goal[0]}))))
        else:
            self._editor.add(Encoded(triples))
        if operation.manner == "MOVE":
            unused += self._empty(not source, origin, drops=True)
        if unused:
            self._editor.forget_unused(*unused)


class _Refusal(InputError):
    """A failure that comes before anything has changed, so that SILENT can pass over it."""
