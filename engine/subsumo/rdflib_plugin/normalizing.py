"""Spelling the literals of SPARQL text as rdflib spells those of the data.

rdflib turns `1e3` into `1000.0`, and a time's `Z` into `+00:00`, in all that it parses. Patterns match by spelling,
so a literal copied from a file into a query would otherwise miss the triple that it came from.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

from rdflib.term import Literal

from subsumo.database.database import DeductiveDatabase
from subsumo.model.terms import Term
from subsumo.model.values import value_of
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_rdflib

Parsed = TypeVar("Parsed")


def normalized(parsed: Parsed, database: DeductiveDatabase) -> Parsed:
    """A spelling that the store has is kept, since files loaded without rdflib keep theirs."""
    spellings: dict[Term, Term] = {}

    def note(term: Term) -> Term:
        if (normal := _normal(term)) != term:
            spellings[term] = normal
        return term

    _with_typed_literals(parsed, note)
    if not spellings:
        return parsed
    with database.asserted() as session:
        stored = session.ids(list(spellings))
    return cast(
        Parsed, _with_typed_literals(parsed, lambda term: term if term in stored else spellings.get(term, term))
    )


def _normal(term: Term) -> Term:
    node = cast(Literal, to_rdflib(term))
    if node.value is None:
        return term
    normal = from_rdflib(Literal(str(node), datatype=node.datatype))
    # rdflib writes INF as inf, which no comparison would take for a number.
    return term if value_of(normal) is None and value_of(term) is not None else normal


def _with_typed_literals(part: Any, change: Callable[[Term], Term]) -> Any:
    if isinstance(part, str):
        return change(part) if part.startswith('"') and part.endswith(">") else part
    if isinstance(part, tuple | list):
        items = [_with_typed_literals(each, change) for each in part]
        return part if all(new is old for new, old in zip(items, part, strict=True)) else type(part)(items)
    if is_dataclass(part) and not isinstance(part, type):
        # A separator is plain text, which may look like a term.
        old = {field.name: getattr(part, field.name) for field in fields(part) if field.name != "separator"}
        new = {name: _with_typed_literals(value, change) for name, value in old.items()}
        return part if all(new[name] is old[name] for name in old) else replace(part, **new)
    return part
