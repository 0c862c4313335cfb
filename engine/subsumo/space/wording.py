"""Tree-shaped queries in plain words."""

import re

from subsumo.model.terms import Term, split_iri
from subsumo.space.trees import Tree


def local_name(term: Term) -> str:
    return split_iri(term)[1] or term[1:-1]


def in_words(tree: Tree, is_root: bool = True) -> str:
    """
    >>> from subsumo.model.tbox import Role
    >>> in_words(Tree(("<urn:Painter>",), (((Role("<urn:bornIn>"),), Tree(("<urn:City>",))),)))
    'Painter with “born in” some City'
    """
    noun = " and ".join(map(local_name, tree.classes))
    clauses = []
    for roles, child in tree.branches:
        value = in_words(child, is_root=False)
        value = f"({value})" if child.branches or len(child.classes) > 1 else value
        for inverse, template in ((False, "with {} {}"), (True, "that is the {} of {}")):
            names = " and ".join(f"“{_spaced(local_name(role.property))}”" for role in roles if role.inverse == inverse)
            if names:
                clauses.append(template.format(names, value))
                value = "the same"
    subject = (noun if is_root else f"some {noun}") if noun else "anything" if is_root else "something"
    return " ".join((subject, ", and ".join(clauses))).strip()


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()
