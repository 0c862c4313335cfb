"""The boundary between users and the engine.

A public class is a `Facade` over one internal object, which the rest of Subsumo reaches by `inner`. The decorators
make the public functions and classes raise only Subsumo's errors.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from functools import cached_property, wraps
from types import FunctionType, GeneratorType
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast

from subsumo.model.failures import translated
from subsumo.model.terms import Term

if TYPE_CHECKING:
    from rdflib.term import Identifier

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Class = TypeVar("Class", bound=type)
Inner = TypeVar("Inner")
Outer = TypeVar("Outer", bound="Facade[Any]")

_WORKING_SPECIALS = ("__init__", "__iter__", "__bool__", "__len__", "__contains__", "__str__", "_repr_html_")


class Facade(Generic[Inner]):
    def __init__(self, internal: Inner) -> None:
        self._inner = internal


def inner(facade: Facade[Inner]) -> Inner:
    """Return the object behind a facade. It is a function so that users see no such attribute."""
    return cast(Inner, vars(facade)["_inner"])


def wrap(class_: type[Outer], internal: object) -> Outer:
    """Make a facade over an internal object, for a class whose constructor reads a user's input."""
    facade = class_.__new__(class_)
    vars(facade)["_inner"] = internal
    return facade


def as_node(term: Term) -> Identifier:
    """Return a term as rdflib's. That library is slow to import, so it waits until a user asks for one."""
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    return to_rdflib(term)


def public(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Translate the failures of a function, and those of the generator that it may return."""

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        try:
            result = function(*arguments, **named)
        except Exception:
            with translated():  # Entering it on every call would slow the small ones, such as a store's `add`.
                raise
        return cast(Returned, _iterated(result)) if isinstance(result, GeneratorType) else result

    return call


def _iterated(items: Generator[Any, None, None]) -> Generator[Any, None, None]:
    with translated():
        yield from items


def public_class(class_: Class) -> Class:
    """Apply `public` to the methods and properties that the class itself defines for users."""
    for name, member in list(vars(class_).items()):
        if name.startswith("_") and name not in _WORKING_SPECIALS:
            continue
        if isinstance(member, FunctionType):
            setattr(class_, name, public(member))
        elif isinstance(member, property) and member.fget:
            setattr(class_, name, member.getter(public(member.fget)))
        elif isinstance(member, cached_property):
            member.func = public(member.func)
    return class_
