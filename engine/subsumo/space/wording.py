"""A tree-shaped query in plain English.

A property's name may be a noun ("year"), a verb ("works for") or neither, and each needs other words around it. Its
form is guessed from its first and last word. Where that is unsure, the wording is one that suits any name.
"""

import re
from collections.abc import Sequence
from enum import Enum, auto

from subsumo.space.names import Names
from subsumo.space.trees import Tree


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PREPOSITIONS = _words("about as at by for from in into of on over to under upon with within")
_AUXILIARIES = _words("is was are were has had can may must does")
_PARTICIPLES = _words("born built held known made sold written")  # besides those in -ed
# Many plural nouns end in -s too, so a verb without a preposition is known only from this list or by -ifies or -izes.
_VERBS = _words(
    """affects causes cites comprises contains covers creates defines denotes depicts describes eats employs follows
    governs holds includes involves knows likes loves makes manages owns paints plays precedes produces provides
    regulates replaces represents requires sculpts sells takes teaches uses writes"""
)


class _Form(Enum):
    NOUN = auto()  # "year"
    RELATIVE_NOUN = auto()  # "degree from"
    VERB = auto()  # "works for"
    AFTER_IS = auto()  # "born in", "member of"
    UNKNOWN = auto()


def in_words(tree: Tree, names: Names, is_root: bool = True) -> str:
    """
    >>> from subsumo.model.tbox import Role
    >>> in_words(Tree(("<urn:Painter>",), (((Role("<urn:bornIn>"),), Tree(("<urn:City>",))),)), Names({}, ()))
    'Painter that is “born in” some City'
    """
    noun = " and ".join(map(names.name, tree.classes))
    clauses = []
    for roles, child in tree.branches:
        value = in_words(child, names, is_root=False)
        value = f"({value})" if child.branches or len(child.classes) > 1 else value
        for inverse in (False, True):
            if properties := [role.property for role in roles if role.inverse == inverse]:
                phrases = list(map(names.phrase, properties))
                form, phrases = _read(phrases) if all(map(names.is_english, properties)) else (_Form.UNKNOWN, phrases)
                clauses.append((_backwards if inverse else _forwards)(form, phrases, value))
                value = "the same"
    subject = (noun if is_root else f"some {noun}") if noun else "anything" if is_root else "something"
    return " ".join((subject, ", and ".join(clauses))).strip()


def _forwards(form: _Form, phrases: Sequence[str], value: str) -> str:
    quoted = _quoted(phrases)
    article = "an" if re.match(r"(?!uni|us[aeu]|ur[il]|eu|one)[aeiou]", phrases[0].lower()) else "a"
    return {
        _Form.NOUN: f"with {article} {quoted}" if value == "something" else f"with {value} as {quoted}",
        _Form.RELATIVE_NOUN: f"with {article} {quoted} {value}",
        _Form.VERB: f"that {quoted} {value}",
        _Form.AFTER_IS: f"that is {quoted} {value}",
    }.get(form, f"with {quoted} {value}")


def _backwards(form: _Form, phrases: Sequence[str], value: str) -> str:
    quoted = _quoted(phrases)
    return {
        _Form.RELATIVE_NOUN: f"that {value} has {quoted}",
        _Form.VERB: f"that {value} {quoted}",
        _Form.AFTER_IS: f"that {value} is {quoted}",
    }.get(form, f"that is the {quoted} of {value}")


def _quoted(phrases: Sequence[str]) -> str:
    return " and ".join(f"“{phrase}”" for phrase in phrases)


def _read(phrases: list[str]) -> tuple[_Form, list[str]]:
    """Return the form that the phrases share, and what is left of them in that form."""
    forms, cores = zip(*map(_form, phrases), strict=True)
    return (forms[0], list(cores)) if len(set(forms)) == 1 else (_Form.UNKNOWN, phrases)


def _form(phrase: str) -> tuple[_Form, str]:
    owned = re.fullmatch(r"has (?:an? (?=.))?(.+)", phrase)
    core = owned[1] if owned else phrase
    words = re.sub(r" \(.*\)$", "", core).lower().split() or [""]
    first, last = words[0], words[-1]
    is_participle = first.endswith("ed") or first in _PARTICIPLES
    if owned and (first in ("as", "been") or (is_participle and last in _PREPOSITIONS)):
        return _Form.VERB, phrase
    if not owned and (first in _AUXILIARIES or first in _VERBS or first.endswith(("ifies", "izes"))):
        return _Form.VERB, phrase
    if last in _PREPOSITIONS:
        if not owned and _ends_in_s(first) and all(word in _PREPOSITIONS for word in words[1:]):
            return _Form.VERB, phrase
        if not owned and (is_participle or last in ("of", "as")):
            return _Form.AFTER_IS, phrase
        return _Form.RELATIVE_NOUN, core
    if _ends_in_s(last) or last.endswith(("ed", "ing")):
        return _Form.VERB if owned else _Form.UNKNOWN, phrase
    return _Form.NOUN, core


def _ends_in_s(word: str) -> bool:
    return word.endswith("s") and not word.endswith(("ss", "us", "sis"))
