"""The values of rules as the ids of a session."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, pairwise

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.logic.answer_sets import Row
from subsumo.logic.bulk import Run
from subsumo.logic.datalog import Argument
from subsumo.logic.rule_files import TRIPLE
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.errors import InputError
from subsumo.monitor import checkpoint
from subsumo.relational.plan import Distinct, Plan, Values, project
from subsumo.store.session import Session
from subsumo.store.streaming import stream_ids


class Encoding:
    """An RDF term joins the dictionary. A name of clingo's gets a negative id, which means something only here."""

    def __init__(self, session: Session) -> None:
        self.symbols: dict[int, Symbol] = {}
        self._session = session
        self._symbol_ids: dict[Symbol, int] = {}

    def ids(self, values: Iterable[Argument]) -> dict[Argument, int]:
        wanted = dict.fromkeys(values)
        ids: dict[Argument, int] = {}
        ids.update(self._session.intern(value for value in wanted if isinstance(value, str)).items())
        for symbol in (value for value in wanted if isinstance(value, Symbol)):
            ids[symbol] = self._symbol_ids.setdefault(symbol, -1 - len(self._symbol_ids))
            self.symbols[ids[symbol]] = symbol
        return ids

    def table(self, columns: Sequence[str], rows: Collection[Row]) -> Plan:
        if not (columns and rows):
            return self.table_of_ids(columns, [()] * len(rows))
        id_of = self.ids(chain.from_iterable(rows)).__getitem__
        values = zip(columns, zip(*rows, strict=True), strict=True)
        return self._session.upload({column: list(map(id_of, each)) for column, each in values})

    def table_of_ids(self, columns: Sequence[str], rows: Collection[Sequence[int]]) -> Plan:
        if not (columns and rows):
            return Values(tuple(columns), ((),) if rows else ())
        return self._session.upload(dict(zip(columns, zip(*rows, strict=True), strict=True)))

    def entries(self, plan: Plan) -> Iterator[tuple[tuple[int, ...], Row]]:
        """Yield each row of ids with its values, in the order of the ids."""
        if not plan.columns:
            yield from [((), ())] * len(self._session.fetch(Distinct(plan, ())))
            return
        for batch in stream_ids(self._session, plan):
            checkpoint()
            arrays = [batch[column].combine_chunks() for column in plan.columns]
            ids, values = [array.to_pylist() for array in arrays], [c.to_pylist() for c in self._session.decode(arrays)]
            if self.symbols:
                values = [list(map(self.symbols.get, *pair)) for pair in zip(ids, values, strict=True)]
            yield from zip(zip(*ids, strict=True), zip(*values, strict=True), strict=True)

    def rows(self, plan: Plan) -> list[Row]:
        return [row for _, row in self.entries(plan)]


def triple_runs(session: Session, triples: Plan) -> list[Run]:
    """A closed hierarchy has hundreds of triples for each term, so each term is decoded once, and no triple is made."""
    rows = session.fetch(project(triples, "spo"))
    ids = pc.unique(pa.chunked_array([chunk for column in rows.columns for chunk in column.chunks], pa.int64()))
    terms = session.decode([ids])[0].to_pylist()
    s, p, o = (pc.index_in(column.combine_chunks(), ids) for column in rows.columns)
    is_new = pc.or_(pc.not_equal(s[1:], s[:-1]), pc.not_equal(p[1:], p[:-1]))
    starts = [0, *(place + 1 for place in pc.indices_nonzero(is_new).to_pylist())] if len(rows) else []
    subjects, properties = (column.take(pa.array(starts, pa.int64())).to_pylist() for column in (s, p))
    objects = list(map(terms.__getitem__, o.to_pylist()))
    groups = zip(subjects, properties, pairwise([*starts, len(rows)]), strict=True)
    return [(TRIPLE, (terms[one], terms[other]), objects[start:end]) for one, other, (start, end) in groups]


def not_a_term(symbol: Symbol) -> InputError:
    hint = 'a derived triple holds RDF terms, such as "ex:name" or 18, and function terms, such as order(X)'
    return InputError(f"the rules derive a triple with {symbol.value}, which is not an RDF term", hint=hint)
