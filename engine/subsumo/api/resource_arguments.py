"""Resources, triples, depths and stop patterns as users hand them in."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from subsumo import commonality
from subsumo.api.boundary import as_node
from subsumo.commonality.resources import RESOURCE_HINT
from subsumo.model.errors import InputError, notify, plural
from subsumo.model.terms import Term, Triple, is_literal
from subsumo.model.values import DOUBLE, Number, number_term
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.sparql.tokens import parse_term, resolve_iri
from subsumo.syntax.stop_patterns import parse_stop_patterns, stop_filter
from subsumo.syntax.text import read_text

if TYPE_CHECKING:
    from rdflib.term import Identifier

Resource: TypeAlias = "Identifier | str"
StopTest: TypeAlias = "Callable[[Identifier, Identifier, Identifier], object]"
Stop: TypeAlias = "str | os.PathLike[str] | StopTest | Iterable[Stop] | None"

DEFAULT_STOP_PATTERNS = Path(commonality.__file__).with_name("stop-patterns.txt")
_BARE_IRI = re.compile(r"[A-Za-z][\w+.-]*://\S*")
_TERM_HINT = 'write a term as in Turtle: prefix:name, <http://...>, a, "text"@en, 42 or _:label'


def resource_term(resource: object, prefixes: Prefixes) -> Term:
    """Read an rdflib IRI or blank node, or text: an IRI with or without brackets, or a prefixed name."""
    if not isinstance(resource, str):
        raise InputError(f"a resource is an IRI, not {type(resource).__name__}", hint=RESOURCE_HINT)
    if hasattr(resource, "n3"):
        from subsumo.syntax.rdf.rdflib_terms import from_rdflib

        if is_literal(term := from_rdflib(resource)):  # type: ignore[arg-type]
            raise InputError(f"{term} is a literal, not a resource", hint=RESOURCE_HINT)
        return term
    text = resource.strip()
    prefix, colon, local = text.partition(":")
    if text.startswith("<") and text.endswith(">"):
        text = text[1:-1]
    elif colon and not local.startswith("//") and (namespace := prefixes.namespace(prefix)) is not None:
        text = namespace + local.replace("\\", "")
    try:
        return resolve_iri(text, None)
    except ValueError:
        raise InputError(f"{resource!r} is not an IRI or a known prefixed name", hint=RESOURCE_HINT) from None


def read_triple(triple: object, prefixes: Prefixes) -> Triple:
    if not isinstance(triple, tuple | list) or len(triple) != 3:
        raise InputError(f"{triple!r} is not a triple", hint="give (subject, property, object)")
    subject, property_, object_ = (read_term(term, prefixes) for term in triple)
    return subject, property_, object_


def read_bindings(bindings: Mapping[str, object] | None, text: QueryText, known: Prefixes) -> dict[Term, Term]:
    """Read the values of a text's variables: rdflib's terms, text as in Turtle, or Python's numbers and dates."""
    if bindings is None:
        return {}
    prefixes = Prefixes({**known.declared, **text.declared_prefixes()})
    if not isinstance(bindings, Mapping):
        raise InputError("bindings map the names of variables to terms", hint='write bindings={"x": term}')
    found = {}
    for name, value in bindings.items():
        if not (isinstance(name, str) and (match := re.fullmatch(r"[?$]?(\w+)", name))):
            raise InputError(f"{name!r} is not the name of a variable", hint="write a name such as x or ?x")
        if value is None:  # A variable that stayed free would match everything.
            raise InputError(f"the value of ?{match[1]} is None", hint="leave it out of the bindings")
        if isinstance(value, float):
            value = number_term(Number(DOUBLE, value))
        elif isinstance(value, bool | int | Decimal | date | time | timedelta):
            import rdflib

            value = rdflib.Literal(value)
        found[f"?{match[1]}"] = read_term(value, prefixes)
    return found


def read_term(term: object, prefixes: Prefixes) -> Term:
    if not isinstance(term, str):
        raise InputError(f"{term!r} is not an RDF term", hint=f"give an rdflib term, or {_TERM_HINT}")
    if hasattr(term, "n3"):
        from subsumo.syntax.rdf.rdflib_terms import from_rdflib

        return from_rdflib(term)  # type: ignore[arg-type]
    text = term.strip()
    if re.fullmatch(r"_:[\w.-]+", text):
        return text
    if _BARE_IRI.fullmatch(text):
        return resource_term(text, prefixes)
    try:
        return parse_term(text, "<term>", prefixes.namespace)
    except InputError as error:
        raise InputError(f"{text!r} is not an RDF term: {error.message}", hint=_TERM_HINT) from None


def positive(number: object, what: str) -> int:
    if not isinstance(number, int) or number < 1:
        raise InputError(f"{what} cannot be {number!r}", hint="give a whole number, 1 or more")
    return number


def depths_of(depth: int | Sequence[int], count: int) -> list[int]:
    depths = list(depth) if isinstance(depth, list | tuple) else [depth] * count
    if len(depths) != count:
        hint = "give one depth for all, or one for each"
        raise InputError(f"{plural(len(depths), 'depth')} cannot serve {plural(count, 'resource')}", hint=hint)
    return [positive(each, "the depth") for each in depths]


def stops_of(stop: Stop) -> list[Stop]:
    """List the parts of a `stop` argument, which may be nested."""
    if isinstance(stop, str) or callable(stop) or not isinstance(stop, Iterable):
        return [stop]
    return [part for each in stop for part in stops_of(each)]


def stop_test(stop: Stop, prefixes: Prefixes) -> Callable[[Triple], bool]:
    """Return a test of whether to leave a triple out."""
    if stop is None or stop == "none":
        return lambda _: False
    if isinstance(stop, str | os.PathLike):
        path = DEFAULT_STOP_PATTERNS if stop in ("default", "keep-schema") else Path(stop)
        if not (patterns := parse_stop_patterns(read_text(path), str(path), prefixes.namespace)):
            notify(f"{path} holds no stop pattern")
        return stop_filter(patterns)
    if callable(stop):
        return lambda triple: bool(stop(*map(as_node, triple)))
    if not isinstance(stop, Iterable):
        raise InputError(f"`stop` is a path, 'default', a function or a list of them, not {type(stop).__name__}")
    tests = [stop_test(each, prefixes) for each in stop]
    return lambda triple: any(test(triple) for test in tests)
