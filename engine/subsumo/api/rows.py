"""The rows of a result: tuples of rdflib terms, with names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

from subsumo.api.boundary import as_node
from subsumo.model.terms import Term
from subsumo.syntax.sparql.results import ColumnarRows, Rows, map_columns, map_terms

if TYPE_CHECKING:
    from rdflib.term import Identifier


class Row(tuple["Identifier | None", ...]):
    """A tuple whose cells are also `row.name` and `row["name"]`. An unbound variable is None.

    As in a named tuple, a column called `count` or `index` hides that method.
    """

    __slots__ = ()
    _places: ClassVar[Mapping[str, int]] = {}

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if (place := self._place(key)) is None:
                raise KeyError(self._no_such(key))
            key = place
        return tuple.__getitem__(self, key)

    def __getattr__(self, name: str) -> Identifier | None:
        if name not in self._places:
            raise AttributeError(self._no_such(name))
        return tuple.__getitem__(self, self._places[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._places]

    def __reduce__(self) -> tuple[Any, ...]:
        from subsumo.syntax.rdf.rdflib_terms import from_rdflib

        # rdflib's own pickles respell literals, such as 01 as 1.
        return _restored, (tuple(self._places), [None if cell is None else from_rdflib(cell) for cell in self])

    def get(self, name: str, default: Any = None) -> Any:
        """The variable's value, or the default if it is unbound or the result has no such variable."""
        place = self._place(name)
        return default if place is None or self[place] is None else self[place]

    def asdict(self) -> dict[str, Identifier]:
        """The bound variables, by name."""
        return {name: cell for name, cell in zip(self._places, self, strict=True) if cell is not None}

    def _place(self, name: str) -> int | None:
        return self._places.get(str(name).lstrip("?$"))  # An rdflib Variable equals no string.

    def _no_such(self, name: str) -> str:
        return f"the row has no variable {name}; it has {', '.join(self._places) or 'none'}"


@lru_cache(maxsize=256)
def row_class(names: tuple[str, ...]) -> type[Row]:
    """The names belong to the class, so that a row costs no more than a tuple."""

    def cell(place: int) -> property:
        return property(lambda row: tuple.__getitem__(row, place))

    places = {name: place for place, name in enumerate(names)}
    hiding: dict[str, Any] = {name: cell(places[name]) for name in ("count", "index") if name in places}
    return type("Row", (Row,), {"__slots__": (), "_places": places, **hiding})


def _restored(names: tuple[str, ...], terms: Sequence[Term | None]) -> Row:
    return row_class(names)(None if term is None else as_node(term) for term in terms)


def in_rdflib(rows: Rows) -> Iterable[tuple[Any, ...]]:
    """Turn a batch of rows into plain tuples of rdflib's terms."""
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib, to_rdflib_column

    return map_columns(rows, to_rdflib_column) if isinstance(rows, ColumnarRows) else map_terms(rows, to_rdflib)
