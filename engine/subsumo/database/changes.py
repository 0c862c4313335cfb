"""Adding and removing triples, with every stored saturation kept exact in the same transaction."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from subsumo.checking.unused_axioms import asserted_axioms
from subsumo.entailment import maintenance
from subsumo.entailment.saturation import saturate
from subsumo.entailment.schema_triples import swrl_triples
from subsumo.logic import dumps
from subsumo.logic.reasoning import silent_rule_set
from subsumo.logic.rule_files import RuleSet, parse_rule_file, read_rule_file, shipped_path
from subsumo.logic.swrl import SWRL_FILE, SwrlProgram, with_swrl, with_swrl_text
from subsumo.model.errors import Error, Inconsistent, notify, plural
from subsumo.model.reasoning import NO_REASONING, QL, REASONINGS, Engine, Reasoning
from subsumo.monitor import progress
from subsumo.relational.plan import (
    ASSERTED,
    TRIPLES,
    Distinct,
    Plan,
    Project,
    SemiJoin,
    Table,
    Union,
    well_formed,
)
from subsumo.store import groups
from subsumo.store.base import Store
from subsumo.store.catalog import StoredSaturation
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import Batch
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.scopes import Scopes

_KEPT_SATURATIONS = 4
# Past this share of a large store, starting again is faster than following the change.
_LARGE_SHARE = 0.25
_SMALL_CHANGE = 100_000


class Change(NamedTuple):
    added: int
    removed: int


def change(
    store: Store,
    added: Data,
    removed: Data,
    reasoning: Reasoning,
    is_auto: bool,
    paths: Sequence[Path],
    lenient: bool,
    engine: Engine,
) -> Change:
    """Remove, then add. A durable store is left with the saturations that later queries will read."""
    with store.change() as session:
        catalog = session.catalog
        gone = 0
        if removed is not None:
            reader = Reader(lenient, Scopes(catalog.origins, anywhere=True))
            gone = _remove(session, reader.batches(removed, follow_imports=False), engine)
            _drop_outdated(session)
        reader = Reader(lenient, Scopes(catalog.origins))
        new = 0 if added is None else _add(session, reader.batches(added), engine)
        if new:
            _drop_outdated(session)
        prefixes = Prefixes(catalog.prefixes, catalog.rival_prefixes)
        prefixes.include(reader.prefixes)
        catalog.prefixes, catalog.rival_prefixes = prefixes.declared, prefixes.rivals
        catalog.origins = reader.scopes.origins
        if store.is_durable:
            _store_saturations(session, reasoning, is_auto, paths, engine)
    return Change(new, gone)


def sizes(session: Session) -> list[int]:
    """Count the asserted and the derived triples."""
    return session.sizes([ASSERTED, well_formed(groups.inferred(session))])


def _store_saturations(
    session: Session, reasoning: Reasoning, is_auto: bool, paths: Sequence[Path], engine: Engine
) -> None:
    rules = silent_rule_set(reasoning, paths)
    wanted = {reasoning: with_swrl(rules, swrl_triples(session)) if reasoning.has_rl else rules}
    if is_auto and asserted_axioms(session).has_ql_axioms:
        wanted[QL] = silent_rule_set(QL, paths)
    saturations = session.catalog.saturations
    fingerprints = [rules.fingerprint for rules in wanted.values()]
    saturations.sort(key=lambda stored: stored.fingerprint in fingerprints)
    for each, rules in wanted.items():
        with suppress(Inconsistent):  # the triples are kept, so that `check` can say what is wrong with them
            store_saturation(session, each, rules, engine)
    _drop(session, saturations[:-_KEPT_SATURATIONS])


def _add(session: Session, batches: Iterable[Batch], engine: Engine) -> int:
    """Return the number of new triples. Saturations that cannot follow the change are dropped."""
    if not session.catalog.saturations:
        return session.load(batches)
    encoded = session.encode(batches)
    if encoded.size == 0:
        return 0
    if _starts_again(session, encoded, engine):
        if added := session.assert_all(encoded):
            _drop(session, session.catalog.saturations)
        session.drop(encoded)
        return added
    distinct = session.materialize(Distinct(encoded, ASSERTED.columns))
    new = session.materialize(SemiJoin(distinct, SemiJoin(ASSERTED, distinct), negated=True))
    if not new.size:
        return 0
    with progress("Reasoning"):
        for table, rules in _maintained(session, removing=False).items():
            session.use(table)
            maintenance.add(session, rules, new)
    return session.insert(ASSERTED, new)


def _remove(session: Session, batches: Iterable[Batch], engine: Engine) -> int:
    """Return the number of triples that were asserted. Saturations that cannot follow the change are dropped."""
    given = session.materialize(Distinct(session.encode(batches), ASSERTED.columns))
    removed = session.materialize(SemiJoin(ASSERTED, given))
    if absent := (given.size or 0) - (removed.size or 0):
        notify(f"nothing to remove for {plural(absent, 'triple')} that the knowledge base does not assert")
    if removed.size and _starts_again(session, removed, engine):
        _drop(session, session.catalog.saturations)
    maintained = _maintained(session, removing=True) if removed.size else {}
    pending = {}
    with progress("Reasoning"):
        for table, rules in maintained.items():
            session.use(table)
            pending[table] = maintenance.overdelete(session, rules, removed)
        session.subtract(ASSERTED, removed)
        for table, rederive in pending.items():
            session.use(table)
            rederive()
    _forget_unused(session, given)
    return removed.size or 0


def store_saturation(session: Session, reasoning: Reasoning, rules: RuleSet, engine: Engine) -> str | None:
    """Return the table of the saturation, computing it unless the store has it. Without rules there is no table."""
    if not rules.statements:
        return None
    saturations = session.catalog.saturations
    stored = session.catalog.saturation(rules.fingerprint)
    if stored and not must_replay(rules, engine):
        return stored.table
    dumps.note_saturation(rules.fingerprint)
    table = session.new_saturation()
    try:
        saturate(session, rules, engine)
    except Inconsistent:
        session.drop_saturation(table)
        raise
    if stored:  # Other sessions may be reading that one.
        session.drop_saturation(table)
        return stored.table
    added = [[file.path.name, file.text] for file in rules.files if file.path != shipped_path(file.path.name)]
    saturations.append(StoredSaturation(table, rules.fingerprint, reasoning.name, added))
    return table


def must_replay(rules: RuleSet, engine: Engine) -> bool:
    """Whether to saturate though the store has the result, because the user asked for clingo's program."""
    return engine == Engine.CLINGO and dumps.lacks_saturation(rules.fingerprint)


def _starts_again(session: Session, change: Table, engine: Engine) -> bool:
    """Whether to saturate anew. Following a change is the store's work, and pays only if the change is small."""
    if engine == Engine.CLINGO:
        return True
    size = change.size or 0
    return size > _SMALL_CHANGE and size > _LARGE_SHARE * session.sizes([ASSERTED])[0]


def _maintained(session: Session, removing: bool) -> dict[str, RuleSet]:
    kept = {}
    for stored in list(session.catalog.saturations):
        session.use(stored.table)
        if (rules := _rules_of(stored)) and maintenance.can_maintain(session, rules, removing):
            kept[stored.table] = rules
        else:
            _drop(session, [stored])
    return kept


def _rules_of(stored: StoredSaturation) -> RuleSet | None:
    """Return the rules that made a saturation, or None if the shipped ones have changed since."""
    with suppress(Error):
        added = [parse_rule_file(Path(name), text) for name, text in stored.added_rules if name != SWRL_FILE.name]
        shipped = REASONINGS.get(stored.reasoning, NO_REASONING).rule_files
        names = [name for name in shipped if all(name != file.path.name for file in added)]
        rules = RuleSet((*(read_rule_file(shipped_path(name)) for name in names), *added))
        rules = with_swrl_text(rules, _swrl_of(stored))
        if rules.fingerprint == stored.fingerprint:
            return rules
    return None


def _swrl_of(stored: StoredSaturation) -> str:
    return next((text for name, text in stored.added_rules if name == SWRL_FILE.name), "")


def _drop_outdated(session: Session) -> None:
    """Drop the saturations under SWRL rules that have changed. No query would read them again."""
    under_rl = [each for each in session.catalog.saturations if REASONINGS.get(each.reasoning, NO_REASONING).has_rl]
    if any(map(_swrl_of, under_rl)):
        text = SwrlProgram(swrl_triples(session)).text
        _drop(session, [stored for stored in under_rl if _swrl_of(stored) != text])


def _drop(session: Session, saturations: Iterable[StoredSaturation]) -> None:
    for stored in list(saturations):
        session.drop_saturation(stored.table)
        session.catalog.saturations.remove(stored)


def _forget_unused(session: Session, triples: Table) -> None:
    """Rules such as `iri(X)` range over the dictionary, so a term must leave it with its last triple."""

    def places(plan: Plan) -> list[Plan]:
        return [Project(plan, (("id", column),)) for column in "spo"]

    unused = session.materialize(Distinct(Union(tuple(places(triples))), ("id",)))
    tables: list[str | None] = [stored.table for stored in session.catalog.saturations]
    for table in tables or [None]:
        session.use(table)
        for place in places(TRIPLES):
            used = session.materialize(Distinct(SemiJoin(place, unused), ("id",)))
            unused = session.materialize(SemiJoin(unused, used, negated=True))
    session.forget(unused)
