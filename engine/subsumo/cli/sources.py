"""From a command's options to its knowledge base."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import subsumo
from subsumo.cli.console import say

if TYPE_CHECKING:
    from subsumo.api.knowledge_base import KnowledgeBase
    from subsumo.syntax.rdf.reader import Data


def knowledge_base(
    data: list[str] | None,
    ontology: Data,
    reasoning: str,
    rules: list[Path] | None,
    lenient: bool,
    store: str | None,
    memory: str | None,
) -> KnowledgeBase:
    from subsumo.store.opening import open_store

    if store is None or data or ontology:
        kb = subsumo.KnowledgeBase(data, ontology, reasoning, rules, store, lenient=lenient, memory=memory)
        if store is not None:
            say("note", "the given files are in the store now; next time, --store alone is enough")
        return kb
    return subsumo.KnowledgeBase(None, None, reasoning, rules, open_store(store, memory, create=False), lenient=lenient)
