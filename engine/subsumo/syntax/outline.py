"""A rooted graph as an indented outline."""

from collections import Counter
from collections.abc import Mapping, Sequence

from subsumo.model.terms import Term, Triple, by_subject, is_blank
from subsumo.model.vocabulary import RDF
from subsumo.syntax.captions import LONGEST_LIST, Captioner, more

_DEEPEST_INDENT = 40


def labelled(term: Term, caption: Captioner) -> str:
    """A blank node is written as the variable that a query would have."""
    return f"?{term[2:]}" if is_blank(term) else caption(term)


def write_outline(
    root: Term, triples: Sequence[Triple], prefixes: Mapping[str, str], labels: Mapping[Term, str]
) -> str:
    """One line for each triple, under the nearest line that leads to its subject. Many values of a property are cut.

    >>> print(write_outline("_:x", [("_:x", "<p>", "_:y"), ("_:y", "<q>", "_:z")], {}, {"<q>": "cue"}), end="")
    ?x
      <p> ?y
        <q> (cue) something
    """
    caption = Captioner(prefixes, labels)
    uses = Counter(term for triple in triples for term in triple)
    shown, left_out = _first_values(triples)
    about = by_subject(shown)
    parent: dict[Term, Triple | None] = {root: None}
    queue = [root]
    for subject in queue:
        for triple in about.get(subject, ()):
            for term in triple[1:]:
                if term in about and term not in parent:
                    parent[term] = triple
                    queue.append(term)

    def name(term: Term, unnamed: str) -> str:
        return unnamed if is_blank(term) and uses[term] == 1 else labelled(term, caption)

    lines = [labelled(root, caption)]
    pending: list[tuple[int, Triple | str]] = [(1, triple) for triple in reversed(about.get(root, ()))]
    while pending:
        level, entry = pending.pop()
        indent = "  " * min(level, _DEEPEST_INDENT)
        below: list[Triple | str] = []
        if isinstance(entry, str):
            lines.append(f"{indent}where {labelled(entry, caption) if is_blank(entry) else caption.bare(entry)}")
            below += about[entry]
        else:
            _, predicate, object_ = entry
            verb = "a" if predicate == RDF.type else name(predicate, "some property")
            if entry in left_out:
                lines.append(f"{indent}{verb} … {more(left_out[entry])}")
                continue
            lines.append(f"{indent}{verb} {name(object_, 'something')}")
            below += about[object_] if parent.get(object_) == entry else []
            if parent.get(predicate) == entry and predicate != object_:
                below.append(predicate)
        pending += [(level + 1, each) for each in reversed(below)]
    return "\n".join(lines) + "\n"


def _first_values(triples: Sequence[Triple]) -> tuple[list[Triple], dict[Triple, int]]:
    """Keep the first values of each subject's property. A triple with an empty object counts the rest."""
    totals, seen = Counter(triple[:2] for triple in triples), Counter[tuple[Term, Term]]()
    shown, left_out = [], {}
    for triple in triples:
        seen[key := triple[:2]] += 1
        if seen[key] <= LONGEST_LIST or totals[key] == LONGEST_LIST + 1:
            shown.append(triple)
        elif seen[key] == totals[key]:
            shown.append((*key, ""))
            left_out[*key, ""] = totals[key] - LONGEST_LIST
    return shown, left_out
