"""The options that describe a knowledge base."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import subsumo
from subsumo.cli import options
from subsumo.cli.console import announce, read_stdin_once, say
from subsumo.model.reasoning import reasoning_named

if TYPE_CHECKING:
    from subsumo.syntax.rdf.reader import Data


@dataclass(frozen=True)
class Sources:
    data: options.Data = None
    ontology: options.Ontology = None
    reasoning: options.Reasoning = "auto"
    rules: options.Rules = None
    store: options.Store = None
    memory: options.Memory = None

    @property
    def is_empty(self) -> bool:
        return not (self.data or self.ontology or self.rules or self.store)

    def read_stdin_once(self, *arguments: str) -> None:
        read_stdin_once(*arguments, *{*(self.data or ()), *(self.ontology or ())})

    def warn_if_empty(self) -> None:
        if self.is_empty:
            say("warning", "the graph is empty; give data with -d FILE")

    def open(self, lenient: bool, on_triples: bool = False) -> subsumo.KnowledgeBase:
        """Open the knowledge base, and say what `auto` chose. With `on_triples` it is `rdfs`, and SWLF is refused."""
        reasoning = reasoning_named(self.reasoning).on_triples().name if on_triples else self.reasoning
        kb = self.open_under(reasoning, lenient)
        announce(self.reasoning, kb.reasoning)
        return kb

    def open_under(self, reasoning: str, lenient: bool) -> subsumo.KnowledgeBase:
        return knowledge_base(self.data, self.ontology, reasoning, self.rules, lenient, self.store, self.memory)


def knowledge_base(
    data: list[str] | None,
    ontology: Data,
    reasoning: str,
    rules: options.Rules,
    lenient: bool,
    store: str | None,
    memory: str | None,
) -> subsumo.KnowledgeBase:
    from subsumo.store.opening import open_store

    if store is None or data or ontology:
        kb = subsumo.KnowledgeBase(data, ontology, reasoning, rules, store, lenient=lenient, memory=memory)
        if store is not None:
            say("note", "the given files are in the store now; next time, --store alone is enough")
        return kb
    return subsumo.KnowledgeBase(None, None, reasoning, rules, open_store(store, memory, create=False), lenient=lenient)
