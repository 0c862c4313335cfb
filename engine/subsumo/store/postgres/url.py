"""A PostgreSQL URL, taken apart so that no message ever needs to quote it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict

from subsumo.model.errors import InputError

# libpq reads a stray / or @ in a password as the start of the host or database, and then quotes those.
_URL = re.compile(r"postgres(?:ql)?://((?:[^@/?\s]*@)?[^@?\s]*)(?:\?([^@\s]*))?", re.IGNORECASE)
_SCHEMA = re.compile(r"(?!pg_)[\w-]{1,63}", re.ASCII)


@dataclass(frozen=True)
class Address:
    parameters: dict[str, str] = field(repr=False)  # libpq's, with any password
    schema: str

    def __str__(self) -> str:
        host, port, database = (self.parameters.get(key, "") for key in ("host", "port", "dbname"))
        return f"postgresql://{host}{port and ':'}{port}/{database}?schema={self.schema}"


def parse_url(url: str) -> Address:
    parameters: dict[str, str] | None = None
    schema = "subsumo"
    if parts := _URL.fullmatch(url.strip()):
        options = []
        for option in filter(None, (parts[2] or "").split("&")):
            if option.startswith("schema="):
                schema = unquote(option.removeprefix("schema="))
            else:
                options.append(option)
        # libpq's complaint repeats the URL, so it must not even become the context of ours.
        with suppress(psycopg.Error, UnicodeError):
            found = conninfo_to_dict(f"postgresql://{parts[1]}{'?' if options else ''}{'&'.join(options)}")
            parameters = {key: str(value) for key, value in found.items()}
    if parameters is None or _may_hold_a_stray_password(parameters):
        hint = "write postgresql://USER:PASSWORD@HOST:PORT/DATABASE?schema=NAME, with %40 for @, %2F for / and so on"
        raise InputError("the PostgreSQL URL is malformed", hint=hint)
    if not _SCHEMA.fullmatch(schema):
        hint = "use up to 63 letters, digits, _ and -, not starting with pg_"
        raise InputError("the schema in the PostgreSQL URL has no usable name", hint=hint)
    return Address(parameters, schema)


def _may_hold_a_stray_password(parameters: dict[str, str]) -> bool:
    shown = (value for key, value in parameters.items() if not key.endswith("password"))
    has_port = re.fullmatch(r"\d{0,5}(,\d{0,5})*", parameters.get("port", ""))
    return not has_port or any("password=" in value.lower() for value in shown)
