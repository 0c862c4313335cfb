"""Graphs in Graphviz's DOT language."""

from collections.abc import Mapping, Sequence

from subsumo.model.terms import Term, Triple, is_blank, is_literal
from subsumo.model.vocabulary import RDF
from subsumo.syntax.captions import Captioner
from subsumo.syntax.outline import labelled

# Graphviz reads backslash sequences and HTML entities in a label.
_ESCAPED = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})


def quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPED)}"'


def write_dot(root: Term, triples: Sequence[Triple], prefixes: Mapping[str, str], labels: Mapping[Term, str]) -> str:
    """A rooted graph. A predicate that is a subject too has a node, which a dotted line joins to its uses."""
    caption = Captioner(prefixes, labels, whole=True)
    terms = dict.fromkeys([root, *(term for subject, _, object_ in triples for term in (subject, object_))])
    nodes = {term: f"n{number}" for number, term in enumerate(terms)}
    subjects = {triple[0] for triple in triples}
    lines = ["rankdir=LR"]
    for term, node in nodes.items():
        style = ", shape=box" if is_literal(term) else ", style=dashed" if is_blank(term) else ""
        rings = ", peripheries=2" if term == root else ""
        lines.append(f"{node} [label={quoted(labelled(term, caption))}{style}{rings}]")
    for subject, predicate, object_ in triples:
        verb = "a" if predicate == RDF.type else labelled(predicate, caption)
        lines.append(f"{nodes[subject]} -> {nodes[object_]} [label={quoted(verb)}]")
    for subject, predicate in dict.fromkeys(triple[:2] for triple in triples if triple[1] in subjects):
        lines.append(f"{nodes[subject]} -> {nodes[predicate]} [style=dotted, arrowhead=none]")
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
