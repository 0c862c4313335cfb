"""Choosing one label for a term, by its property and its language."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence

from subsumo.model.errors import InputError
from subsumo.model.terms import Term, Triple, is_iri, is_literal, literal_parts, split_iri
from subsumo.model.vocabulary import RDFS

# The best first. SKOS makes even an alternative label an rdfs:label, so its preferred one comes before that.
LABEL_PROPERTIES = (
    "<http://www.w3.org/2004/02/skos/core#prefLabel>",
    RDFS.label,
    "<https://schema.org/name>",
    "<http://schema.org/name>",
    "<http://xmlns.com/foaf/0.1/name>",
    "<http://purl.org/dc/terms/title>",
    "<http://purl.org/dc/elements/1.1/title>",
)
_FALLBACKS = ("en", "")


def parse_languages(text: str | None) -> tuple[str, ...]:
    """
    >>> parse_languages("de-CH, fr")
    ('de-ch', 'fr')
    """
    if text is None:
        return ()
    tags = tuple(tag.strip().lower() for tag in text.split(",")) if isinstance(text, str) else ("",)
    if not all(re.fullmatch(r"[a-z]{1,8}(-[a-z0-9]{1,8})*", tag) for tag in tags):
        raise InputError(f"{text!r} is no language tag", hint="give one such as de or pt-BR, or several with commas")
    return tags


def best_labels(
    triples: Iterable[Triple], languages: Sequence[str] = (), stated: Container[Triple] = ()
) -> dict[Term, str]:
    """Choose a label for each subject: in one of the languages, or else in English or in none.

    Any other language serves only where the term's own name says nothing. Among equals, a `stated` one wins.

    >>> labels = [("<urn:Town>", RDFS.label, '"Stadt"@de'), ("<urn:Q515>", RDFS.label, '"Stadt"@de')]
    >>> best_labels(labels), best_labels(labels[:1], ["de"])
    ({'<urn:Q515>': 'Stadt'}, {'<urn:Town>': 'Stadt'})
    """
    wanted, ranked = (*languages, *_FALLBACKS), []
    for subject, property_, label in triples:
        if is_literal(label) and (text := " ".join(literal_parts(label).lexical.split())):
            tag = literal_parts(label).language.lower()
            place = next((n for n, each in enumerate(wanted) if _main(each) == _main(tag)), len(wanted))
            if place < len(wanted) or is_opaque(subject):
                # Between English and no language, the property decides.
                rank = min(place, len(languages)), place == len(wanted), LABEL_PROPERTIES.index(property_), place
                ranked.append((rank, tag not in wanted, (subject, property_, label) not in stated, text, subject))
    return {subject: text for *_, text, subject in sorted(ranked, reverse=True)}


def _main(tag: str) -> str:
    return tag.partition("-")[0]


def local_name(term: Term) -> str:
    """The last part of an IRI. Any other term is its own name."""
    return (split_iri(term)[1] or term[1:-1]) if is_iri(term) else term


def is_opaque(term: Term) -> bool:
    """Whether its name is a code, such as `Q515`, `BFO_0000002` or `Whole100003553`."""
    name = local_name(term)
    has_word = re.search(r"[^\W\d_A-Z]{3}", name)
    return not is_iri(term) or bool(re.search(r"\d{6}" if has_word else r"\d", name))


def says_more(term: Term, label: str) -> bool:
    """Whether a label is worth showing beside its term, which `:bornIn "born in"` is not."""
    return not _letters(term).endswith(_letters(label) or label)


def telling(labels: Mapping[Term, str]) -> dict[Term, str]:
    """The labels that say more than their terms."""
    return {term: label for term, label in labels.items() if says_more(term, label)}


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
