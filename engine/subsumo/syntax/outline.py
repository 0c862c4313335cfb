"""A rooted graph as an indented outline."""

from collections import Counter
from collections.abc import Mapping, Sequence

from subsumo.model.terms import Term, Triple, by_subject, is_blank, literal
from subsumo.model.vocabulary import RDF
from subsumo.syntax.prefixes import Shortener

_DEEPEST_INDENT = 40


def labelled(term: Term, shorten: Shortener, labels: Mapping[Term, str]) -> str:
    """A term as a query would spell it, then its label in brackets."""
    if is_blank(term):
        return f"?{term[2:]}"
    return f"{shorten(term)} ({literal(labels[term])[1:-1]})" if term in labels else shorten(term)


def write_outline(
    root: Term, triples: Sequence[Triple], prefixes: Mapping[str, str], labels: Mapping[Term, str]
) -> str:
    """One line for each triple, under the nearest line that leads to its subject.

    >>> print(write_outline("_:x", [("_:x", "<p>", "_:y"), ("_:y", "<q>", "_:z")], {}, {"<q>": "cue"}), end="")
    ?x
      <p> ?y
        <q> (cue) something
    """
    shorten = Shortener(prefixes)
    uses = Counter(term for triple in triples for term in triple)
    about = by_subject(triples)
    parent: dict[Term, Triple | None] = {root: None}
    queue = [root]
    for subject in queue:
        for triple in about.get(subject, ()):
            for term in triple[1:]:
                if term in about and term not in parent:
                    parent[term] = triple
                    queue.append(term)

    def name(term: Term, unnamed: str) -> str:
        return unnamed if is_blank(term) and uses[term] == 1 else labelled(term, shorten, labels)

    lines = [labelled(root, shorten, labels)]
    pending: list[tuple[int, Triple | str]] = [(1, triple) for triple in reversed(about.get(root, ()))]
    while pending:
        level, entry = pending.pop()
        indent = "  " * min(level, _DEEPEST_INDENT)
        if isinstance(entry, str):
            lines.append(f"{indent}where {labelled(entry, shorten, {})}")
            below: list[Triple | str] = [*about[entry]]
        else:
            _, predicate, object_ = entry
            verb = "a" if predicate == RDF.type else name(predicate, "some property")
            lines.append(f"{indent}{verb} {name(object_, 'something')}")
            below = [*about[object_]] if parent.get(object_) == entry else []
            if parent.get(predicate) == entry and predicate != object_:
                below.append(predicate)
        pending += [(level + 1, each) for each in reversed(below)]
    return "\n".join(lines) + "\n"
