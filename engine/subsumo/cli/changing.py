"""What the commands that change a store share."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit
from subsumo.model.errors import Error, plural
from subsumo.monitor import no_time_limit


@dataclass(frozen=True)
class StoreSettings:
    """The options that say how to open the store and reason on it."""

    reasoning: options.Reasoning = "auto"
    rules: options.Rules = None
    engine: options.Engine = "auto"
    memory: options.Memory = None
    no_union: options.NoUnion = False
    context: options.Context = None


def change_store(
    store: str,
    settings: StoreSettings,
    run: options.Run,
    format: str | None,
    change: Callable[[subsumo.KnowledgeBase], tuple[int, int]],
    *,
    create: bool,
    may_remove: bool,
) -> None:
    """Make a change, which returns how many triples it added and removed, and say what the store holds then."""
    from subsumo.store.opening import open_store

    as_json = choice(format, ("text", "json"), run.output) == "json"

    def changed() -> Iterator[bytes]:
        contexts, opened = options.contexts(settings.context), open_store(store, settings.memory, create=create)
        try:
            kb = subsumo.KnowledgeBase(
                reasoning=settings.reasoning,
                rules=settings.rules,
                store=opened,
                lenient=run.lenient,
                contexts=contexts,
                engine=settings.engine,
                union=not settings.no_union,
            )
            added, removed = change(kb)
            with no_time_limit():  # A limit that struck now would pass for a change that was not made.
                report = _report(kb, settings.reasoning, added, removed, as_json, may_remove)
        finally:
            opened.close(discard=True)
        yield f"{report}\n".encode()

    emit(changed(), run.output)  # This opens the output first, so that a bad path changes nothing.


def _report(kb: subsumo.KnowledgeBase, asked: str, added: int, removed: int, as_json: bool, may_remove: bool) -> str:
    from subsumo.database.changes import sizes

    done = f"added {plural(added, 'triple')}" + (f" and removed {removed:,}" if may_remove else "")
    try:
        announce(asked, chosen := kb.reasoning)
        with inner(kb).snapshot().materialization().session() as session:
            (asserted, derived), holder = sizes(session), "the store" if session.is_union else "the default graph"
    except Error as error:
        raise type(error)(f"{done}, and that is kept; but {error.message}", error.position, error.hint) from None
    if as_json:
        counts = {"added": added, "removed": removed, "asserted": asserted, "derived": derived}
        return json.dumps({**counts, "reasoning": chosen})
    return f"{done}; {holder} asserts {asserted:,}, and {derived:,} more follow"
