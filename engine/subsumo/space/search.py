"""Finding classes and properties by what a user calls them."""

from collections.abc import Iterable

from subsumo.labelling.labels import local_name
from subsumo.model.terms import Term
from subsumo.space.names import Names


def matching_terms(words: str, terms: Iterable[Term], names: Names) -> list[Term]:
    """Those with all the words in one of their names, the shortest name first. An IRI counts as its local name.

    >>> matching_terms("works for", ["<urn:worksForFree>", "<urn:worksFor>", "<urn:Work>"], Names({}, ()))
    ['<urn:worksFor>', '<urn:worksForFree>']
    """
    wanted = [local_name(f"<{word.strip('<>')}>") for word in words.casefold().split()]
    lengths = {
        term: min(map(len, found))
        for term in terms
        if (found := [name for name in names.searchable(term) if all(word in name for word in wanted)])
    }
    return sorted(lengths, key=lengths.__getitem__)
