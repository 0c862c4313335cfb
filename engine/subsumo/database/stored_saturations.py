"""The saturations that a store holds: computing them, and finding those that can follow a change."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from subsumo.checking.unused_axioms import asserted_axioms
from subsumo.database.settings import Settings
from subsumo.entailment import maintenance
from subsumo.entailment.equality import read_saturation
from subsumo.entailment.in_memory import Inspect
from subsumo.entailment.saturation import saturate
from subsumo.entailment.schema_triples import swrl_triples
from subsumo.logic import dumps
from subsumo.logic.reasoning import silent_rule_set
from subsumo.logic.rule_files import RuleSet, parse_rule_file, read_rule_file, shipped_path
from subsumo.logic.swrl import SWRL_FILE, SwrlProgram, with_swrl, with_swrl_text
from subsumo.model.errors import Error, Inconsistent
from subsumo.model.reasoning import NO_REASONING, QL, REASONINGS, Engine, Reasoning
from subsumo.store.catalog import StoredSaturation
from subsumo.store.session import Session

_KEPT_SATURATIONS = 4


def use_in_force(session: Session, settings: Settings) -> tuple[Reasoning, RuleSet]:
    """Let a writer's TRIPLES be what SPARQL sees with these settings, and return the reasoning and rules of that."""
    reasoning, rules = _wanted(session, settings).popitem()
    session.use(store_saturation(session, reasoning, rules, settings.engine))
    read_saturation(session, rules)
    return reasoning, rules


def _wanted(session: Session, settings: Settings) -> dict[Reasoning, RuleSet]:
    """The last answers SPARQL."""
    session.choose_default_graph(settings.union)
    reasoning, paths = settings.reasoning, settings.rule_paths
    rules = silent_rule_set(reasoning, paths)
    wanted = {reasoning: with_swrl(rules, swrl_triples(session)) if reasoning.has_rl else rules}
    if settings.is_auto and asserted_axioms(session).has_ql_axioms:
        wanted[QL] = silent_rule_set(QL, paths)
    return wanted


def store_wanted(session: Session, settings: Settings) -> None:
    """Have the saturations that queries with these settings will read, and drop the oldest others."""
    wanted = _wanted(session, settings)
    saturations = session.catalog.saturations
    keys = [(rules.fingerprint, session.is_union) for rules in wanted.values()]
    saturations.sort(key=lambda stored: (stored.fingerprint, stored.union) in keys)
    for each, rules in wanted.items():
        with suppress(Inconsistent):  # the triples are kept, so that `check` can say what is wrong with them
            store_saturation(session, each, rules, settings.engine)
    drop(session, saturations[:-_KEPT_SATURATIONS])


def store_saturation(
    session: Session, reasoning: Reasoning, rules: RuleSet, engine: Engine, inspect: Inspect | None = None
) -> str | None:
    """Return the table of the saturation, computing it unless the store has it. Without rules there is no table."""
    if not rules.statements:
        return None
    saturations = session.catalog.saturations
    stored = session.catalog.saturation(rules.fingerprint, session.is_union)
    if stored and not must_replay(rules, engine):
        return stored.table
    dumps.note_saturation(rules.fingerprint)
    table = session.new_saturation()
    try:
        saturate(session, rules, engine, inspect)
    except Inconsistent:
        session.drop_saturation(table)
        raise
    if stored:  # Other sessions may be reading that one.
        session.drop_saturation(table)
        return stored.table
    added = [[file.path.name, file.text] for file in rules.files if file.path != shipped_path(file.path.name)]
    saturations.append(StoredSaturation(table, rules.fingerprint, reasoning.name, added, session.is_union))
    return table


def must_replay(rules: RuleSet, engine: Engine) -> bool:
    """Whether to saturate though the store has the result, because the user asked for clingo's program."""
    return engine == Engine.CLINGO and dumps.lacks_saturation(rules.fingerprint)


def enter(session: Session, stored: StoredSaturation) -> None:
    """Put a saturation in use, over the default graph that it is of."""
    session.choose_default_graph(stored.union)
    session.use(stored.table)


def maintained(session: Session, removing: bool) -> list[tuple[StoredSaturation, RuleSet]]:
    """Return the saturations that can follow a change, with their rules, and drop the others."""
    kept = []
    for stored in list(session.catalog.saturations):
        enter(session, stored)
        if (rules := _rules_of(stored)) and maintenance.can_maintain(session, rules, removing):
            kept.append((stored, rules))
        else:
            drop(session, [stored])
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


def drop_outdated(session: Session) -> None:
    """Drop the saturations under SWRL rules that have changed. No query would read them again."""
    for stored in list(filter(_swrl_of, session.catalog.saturations)):
        enter(session, stored)
        if _swrl_of(stored) != SwrlProgram(swrl_triples(session)).text:
            drop(session, [stored])
    session.choose_default_graph(union=True)


def drop(session: Session, saturations: Iterable[StoredSaturation]) -> None:
    for stored in list(saturations):
        session.drop_saturation(stored.table)
        session.catalog.saturations.remove(stored)
