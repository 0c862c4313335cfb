"""Telling RQL from SPARQL, and parsing it."""

import re
from collections.abc import Callable

from subsumo.model.swlf import RqlQuery, SwlfSchema

_OPAQUE = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'|<[^<>"{}\s]*+>|&[^<>"{}\s,;&]++|\#[^\n\r]*+""")
_MASKS = {"#": " ", "<": "<>", "&": "&i"}
_SELECT = re.compile(r"[\s\ufeff(]*+SELECT\b", re.IGNORECASE)
_TERM = r"[^\s{};^]++"
_ONLY_SPARQL = re.compile(
    rf"\?\w | (?<![\w$@:-])WHERE\s*+\{{ | \{{\s*+{_TERM}\s++{_TERM}\s++{_TERM}", re.IGNORECASE | re.VERBOSE
)
_NODE = rf"\{{\s*+{_TERM}\s*+(?:;\s*+\^?\s*+{_TERM}\s*+)?\}}"
_ONLY_RQL = re.compile(
    rf"""(?<![\w$:])FROM\b\s*+(?: [$@^&(] | {_NODE} | (?!NAMED\b)[\w-]++(?!:)
        | (?:<>|[\w-]*+:[\w-]++)\s*+(?:[,.]|{_NODE}) )
    | \w{_NODE} | {_NODE}[\w@^] | \bUSING\s++NAMESPACE\b""",
    re.IGNORECASE | re.VERBOSE,
)


def is_rql(text: str, presumed: bool = False) -> bool:
    """Whether the text is meant as RQL. It need not be valid, and what could be broken SPARQL is not.

    If it is `presumed` to be RQL, as in a .rql file, only signs of SPARQL speak against that.

    >>> is_rql("select $C from $C{X}"), is_rql("select $c from <a:graph> {$x a $c}")
    (True, False)
    """
    masked = _OPAQUE.sub(lambda match: _MASKS.get(match[0][0], '""'), text)
    if _ONLY_SPARQL.search(masked):
        return False
    return presumed or bool(_SELECT.match(masked) and _ONLY_RQL.search(masked))


def parse_rql(text: str, source: str, schema: SwlfSchema | None, outside: Callable[[str], str | None]) -> RqlQuery:
    """The query in SWLF. `outside` gives the namespace of a prefix that it does not declare.

    >>> parse_rql("SELECT X FROM ^$C{X} WHERE $C = Artist", "<query>", None, {}.get).disjuncts
    (Disjunct(head=('?X',), atoms=(QueryAtom(predicate='c_ext', terms=('<urn:rql:Artist>', '?X')),)),)
    """
    from subsumo.syntax.rql.patterns import translate  # SPARQL users need not wait for Lark

    return translate(text, source, schema, outside)
