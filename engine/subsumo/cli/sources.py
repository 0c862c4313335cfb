"""The options that describe a knowledge base, or just its axioms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from typer import Option

import subsumo
from subsumo.cli import options
from subsumo.cli.console import announce, read_stdin_once, say
from subsumo.model.errors import InputError
from subsumo.model.reasoning import engine_named, reasoning_named

if TYPE_CHECKING:
    from subsumo.syntax.rdf.contexts import Contexts


@dataclass(frozen=True)
class Sources:
    data: options.Data = None
    ontology: options.Ontology = None
    reasoning: options.Reasoning = "auto"
    rules: options.Rules = None
    engine: options.Engine = "auto"
    store: options.Store = None
    memory: options.Memory = None
    no_union: options.NoUnion = False
    context: options.Context = None

    @cached_property
    def contexts(self) -> Contexts:
        """One for the whole command, so that nothing is fetched twice."""
        return options.contexts(self.context)

    @property
    def is_empty(self) -> bool:
        return not (self.data or self.ontology or self.rules or self.store)

    def read_stdin_once(self, *arguments: str) -> None:
        read_stdin_once(*arguments, *{*(self.data or ()), *(self.ontology or ())})

    def warn_if_empty(self) -> None:
        if self.is_empty:
            say("warning", "the graph is empty; give data with -d FILE")

    def open(self, lenient: bool, on_triples: bool = False, language: str | None = None) -> subsumo.KnowledgeBase:
        """Open the knowledge base, and say what `auto` chose. With `on_triples` it is `rdfs`, and SWLF is refused."""
        reasoning = reasoning_named(self.reasoning).on_triples().name if on_triples else self.reasoning
        kb = self.open_under(reasoning, lenient, language=language)
        announce(self.reasoning, kb.reasoning)
        return kb

    def open_under(
        self, reasoning: str, lenient: bool, read: subsumo.Ontology | None = None, language: str | None = None
    ) -> subsumo.KnowledgeBase:
        """Open the knowledge base. `read` is the ontology, if the command has read it already."""
        from subsumo.store.opening import open_store

        data, ontology, store, memory = self.data, self.ontology and (read or self.ontology), self.store, self.memory
        given = store is None or bool(data or ontology)
        kb = subsumo.KnowledgeBase(
            data,
            ontology,
            reasoning,
            self.rules,
            store if given else open_store(store, memory, create=False),
            lenient=lenient,
            contexts=self.contexts,
            memory=memory if given else None,
            engine=self.engine,
            union=not self.no_union,
            language=language,
        )
        if store is not None and given:
            say("note", "the given files are in the store now; next time, --store alone is enough")
        return kb


@dataclass(frozen=True)
class Axioms:
    """The options of a command whose result holds for all data. It accepts -d only to say what to write instead."""

    ontology: options.Ontology = None
    data: Annotated[list[str] | None, Option("--data", "-d", hidden=True)] = None
    reasoning: options.Reasoning = "auto"
    rules: options.Rules = None
    engine: options.Engine = "auto"
    context: options.Context = None

    def read(self, lenient: bool) -> subsumo.Ontology:
        return subsumo.Ontology(self.ontology, lenient=lenient, contexts=options.contexts(self.context))

    def check(self, *queries: str) -> None:
        engine_named(self.engine)
        if self.data:
            message = "this command reads no data: its result holds for all data"
            raise InputError(message, hint=f"give the ontology with -o, as in -o {self.data[0]}")
        read_stdin_once(*queries, *(self.ontology or ()))
