"""What a store records beside its tables. With them, this is the format that docs/stores.md describes."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field

from subsumo.model.errors import InputError, Position
from subsumo.relational.scalars import ColumnType, type_of
from subsumo.store.dialect import Dialect
from subsumo.store.literals import COLUMN, SCHEMA
from subsumo.syntax.rdf.scopes import Origin

FORMAT = 2


@dataclass(frozen=True)
class StoredSaturation:
    """A table of derived triples, with the rules that made it."""

    table: str
    fingerprint: str  # of the rules' text, shipped and added alike
    reasoning: str
    added_rules: list[list[str]]  # the name and the text of each of the user's files
    union: bool = True  # whether it is of all graphs, and not only of the unnamed one


@dataclass
class Catalog:
    generation: int = 0  # how often the asserted triples have changed
    prefixes: dict[str, str] = field(default_factory=dict)
    rival_prefixes: dict[str, str] = field(default_factory=dict)  # bound otherwise by a later source
    origins: list[Origin] = field(default_factory=list)
    saturations: list[StoredSaturation] = field(default_factory=list)  # the oldest first
    tables_made: int = 0
    has_graphs: bool = False  # whether there is a named graph
    has_merged_graphs: bool = False  # whether it had format 1, which kept no graph's name
    format: int = FORMAT  # It is stored apart from the rest, which a later format may change.

    def saturation(self, fingerprint: str, union: bool = True) -> StoredSaturation | None:
        return next((each for each in self.saturations if (each.fingerprint, each.union) == (fingerprint, union)), None)

    def to_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if name != "format"})

    @classmethod
    def from_json(cls, format_: int, text: str, store: str) -> Catalog:
        if format_ > FORMAT:
            message = f"the store has format {format_}, and this release reads up to format {FORMAT}"
            raise InputError(message, Position(store), "upgrade Subsumo")
        try:
            fields = json.loads(text)
            fields["origins"] = [Origin(**origin) for origin in fields["origins"]]
            fields["saturations"] = [StoredSaturation(**stored) for stored in fields["saturations"]]
            catalog = cls(**fields, format=format_)
            # Table names go into SQL.
            if all(stored.table.removeprefix("derived").isdecimal() for stored in catalog.saturations):
                return catalog
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise foreign_store(store)


def literal_columns(dialect: Dialect) -> str:
    types = (ColumnType.ID, *map(type_of, COLUMN.values()))
    return ", ".join(f"{name} {dialect.type_name(type_)}" for name, type_ in zip(SCHEMA.names, types, strict=True))


def format_2_tables(dialect: Dialect) -> str:
    """The statements that make the tables which format 1 lacks."""
    quads = "CREATE TABLE quads (s BIGINT, p BIGINT, o BIGINT, g BIGINT)"
    return f"CREATE TABLE literals ({literal_columns(dialect)}); {quads}"


def foreign_store(store: str) -> InputError:
    hint = "RDF files go after -d; `subsumo load -d FILE --store NEW.duckdb` makes a store"
    return InputError("this is not a Subsumo store, or it is damaged", Position(store), hint)
