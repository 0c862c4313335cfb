"""A guard for clingo's parser, which recurses on terms, multiplies pools out, and lets large numbers wrap."""

import re
from dataclasses import dataclass

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.syntax.sparql.tokens import MAX_NESTING

MAX_OPERATORS = 200
MAX_UNPOOLED = 100_000
MAX_NUMBER = 2**31 - 1

_TOKEN = re.compile(
    r"""(?P<number>(?<![\w'"])(?:0x[0-9A-Fa-f]+|0o[0-7]+|0b[01]+|[1-9][0-9]*)) | :[-~]
    | (?P<operator>\.\.|\*\*|[-+*/\\^&?~|]) | [(\[{}\]),;.]""",
    re.VERBOSE,
)


@dataclass
class _Group:
    """A statement or a pair of brackets, as far as it was read."""

    operators: int = 0  # in its current term
    below: int = 0  # the longest chain in the brackets of that term
    longest: int = 0
    ways: int = 1  # to unpool its current alternative
    earlier_ways: int = 0


def check_sizes(text: str, source: str) -> None:
    """Refuse a program that is too large for clingo. Its comments are gone, and its strings hold only digits."""
    groups = [_Group()]
    for token in _TOKEN.finditer(text):
        group, found = groups[-1], token[0]
        if token["number"]:
            if len(found) > 40 or int(found, 0) > MAX_NUMBER:
                message = f"the number is above {MAX_NUMBER:,}, the largest that clingo has"
                hint = "write it in decimal digits, which may be any number"
                raise LimitError(message, Position.at(source, text, token.start()), hint)
        elif token["operator"]:
            group.operators += 1
        elif found in "([{":
            groups.append(_Group())
        elif found in ")]}":
            if len(groups) == 1:
                hint = "remove it, or add the bracket that opens it"
                raise InputError(f"syntax error, unexpected {found}", Position.at(source, text, token.start()), hint)
            inner, group = groups.pop(), groups[-1]
            group.below = max(group.below, inner.longest)
            if found == ")":  # a pool in an aggregate multiplies only its own element
                group.ways *= inner.earlier_ways + inner.ways
        elif found == "." and len(groups) == 1:
            groups = [_Group()]
        else:
            group.operators = group.below = 0
            if found == ";" and len(groups) > 1:
                group.earlier_ways, group.ways = group.earlier_ways + group.ways, 1
        group.longest = max(group.longest, group.operators + group.below)
        if excess := _excess(group, len(groups) - 1):
            raise LimitError(excess, Position.at(source, text, token.start()), "split it with helper predicates")


def _excess(group: _Group, depth: int) -> str | None:
    if depth > MAX_NESTING:
        return f"brackets nest more than {MAX_NESTING} levels deep"
    if group.longest > MAX_OPERATORS:
        return f"the term chains more than {MAX_OPERATORS} operators"
    if group.ways > MAX_UNPOOLED:
        return f"the pools (a; b) of the rule multiply to more than {MAX_UNPOOLED:,} rules"
    return None
