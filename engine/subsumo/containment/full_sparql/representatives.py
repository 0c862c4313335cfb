"""A term from each class of those that comparisons with some constants cannot tell apart.

So there is one at, between and beyond the constants' values, in each datatype that compares with them. A class that has
more terms than constants has one here that is no constant.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import count, product

from subsumo.containment.freezing import FROZEN
from subsumo.containment.full_sparql.representative_numbers import numbers_around
from subsumo.containment.full_sparql.representative_times import durations_around, moments_around
from subsumo.model.graphs import by_key
from subsumo.model.temporal import DAY, Duration, Moment
from subsumo.model.terms import LANG_STRING, XSD_STRING, Term, iri, is_iri, is_literal, literal, literal_parts
from subsumo.model.values import FLOAT, INTEGER_RANGES, Number, promote, value_of
from subsumo.model.vocabulary import XSD

_OTHER = iri(f"{FROZEN}other")
_SAMPLES = {
    XSD.boolean: ("true", "false", "1", "0"),
    XSD.time: ("00:00:00",),
    XSD.gYearMonth: ("2000-01",),
    XSD.gMonth: ("--01",),
    XSD.gMonthDay: ("--01-01",),
    XSD.gDay: ("---01",),
    **dict.fromkeys((XSD.duration, XSD.dayTimeDuration), ("P1D",)),
    XSD.yearMonthDuration: ("P1Y",),
    XSD.date: ("2000-01-01",),
    XSD.gYear: ("2000",),
    **dict.fromkeys((XSD.dateTime, XSD.dateTimeStamp), ("2000-01-01T00:00:00Z",)),
    **dict.fromkeys((XSD.double, XSD.float), ("NaN", "INF", "-INF", "+INF", "-1e999")),
}
_TAG = re.compile(r"[a-z]{1,8}(-[a-z0-9]{1,8})*")


@lru_cache(maxsize=256)
def representatives(constants: Sequence[Term], tests_language: bool, tests_datatype: bool) -> list[Term]:
    """The plainest come first, since they end up in counterexamples.

    >>> [term for term in representatives(('"b"',), False, False) if term[-1] == '"'][:4]
    ['"b"', '"bx"', '"x"', '""']
    """
    parts = [literal_parts(term) for term in constants if is_literal(term)]
    values = [value_of(term) for term in constants]
    strings = [lexical for lexical, datatype, _ in parts if datatype == XSD_STRING]
    texts = [lexical for lexical, datatype, _ in parts if datatype in (XSD_STRING, LANG_STRING)]
    texts = [*texts, *(text + "x" for text in (*texts, "")), "", *(t + end for end in "\x01\0" for t in (*texts, ""))]
    words = ("".join(letters) for length in count(2) for letters in product("zyxw", repeat=length))
    spare = next(word for word in words if not any(word in term.lower() for term in constants))
    tags = [*(tag for _, _, tag in parts if tag), *(text.lower() for text in strings if tests_language)]
    tags = [*filter(_TAG.fullmatch, (each for tag in tags for each in (tag, f"{tag}-{spare}"))), spare]
    datatypes = [
        *(datatype for _, datatype, tag in parts if not tag),
        *(c for c in constants if tests_datatype and is_iri(c)),
    ]
    integer_types = list(INTEGER_RANGES) if tests_datatype else [XSD.integer]
    found = (
        *(term for term in constants),
        *numbers_around([value for value in values if isinstance(value, Number)], integer_types),
        *map(literal, texts),
        *(literal(text, language=tag) for tag, text in product(tags, texts)),
        *moments_around([value for value in values if isinstance(value, Moment)], tests_datatype),
        *durations_around([value for value in values if isinstance(value, Duration)], tests_datatype),
        _OTHER,
        "_:other",
        *(literal(lexical, datatype) for datatype, samples in _SAMPLES.items() for lexical in samples),
        # These are ill-typed, or have a datatype without values.
        *(
            literal(lexical, datatype)
            for datatype in (*datatypes, *integer_types, XSD.decimal, *_SAMPLES, _OTHER)
            for lexical in ("x", spare)
            if datatype != LANG_STRING
        ),
        *_respelled(constants),
    )
    return list(dict.fromkeys(found))


def _respelled(constants: Sequence[Term]) -> Iterator[Term]:
    """Yield the values of the constants in longer spellings than any of them has."""
    parts = [literal_parts(term) for term in constants if is_literal(term) and value_of(term) is not None]
    zeros = "0" * max((len(lexical) for lexical, _, _ in parts), default=0)
    for lexical, datatype, _ in parts:
        padded = (
            re.sub(r"\d", rf"{zeros}\g<0>", lexical, count=1),
            re.sub(r"(:\d\d:\d\d)\.?(\d*)", rf"\1.\g<2>{zeros}", lexical),
            lexical.replace("INF", f"{zeros}1e999"),
        )
        value = value_of(literal(lexical, datatype))
        yield from (term for text in padded if value_of(term := literal(text, datatype)) == value)


def deciding_options(options: Sequence[Term]) -> Callable[[Term], list[Term]]:
    """Give a function from a term to a few of the options, on which `IN` has the same outcome as on all.

    They are those that it may equal, and one of each sort, since that may give an error.
    """

    def place(term: Term, days: int = 0) -> tuple[object, object]:
        match value_of(term):
            case Number() as number:
                return Number, promote(number, FLOAT).value  # What is equal in any numeric type is equal as a float.
            case Moment() as moment:
                return Moment, moment.instant // DAY + days
        return (None, None) if is_literal(term) and term[-1] == ">" else (term[0] + term[-1], term)

    alike = by_key((place(option), option) for option in options)
    always = [*{sort: some[0] for (sort, _), some in alike.items()}.values(), *alike.get((None, None), ())]
    return lambda term: [
        *always,
        *(each for key in {place(term, n) for n in (-1, 0, 1)} for each in alike.get(key, ())),
    ]
