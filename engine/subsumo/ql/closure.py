"""The closure of an OWL 2 QL ontology, computed on clingo by rules/ql-closure.lp."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import clingo

from subsumo.logic import solver
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import load_rules
from subsumo.model.tbox import Concept, Existential, Role, TBox
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL, RDF, RDFS, is_datatype
from subsumo.relational.plan import TRIPLES, Compare, Distinct, SemiJoin, Union, select
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples

_FILES = ("rdfs.lp", "ql.lp", "ql-closure.lp")
AXIOM_PROPERTIES = frozenset(
    (
        *(RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range),
        *(OWL.equivalentClass, OWL.equivalentProperty, OWL.inverseOf, OWL.onProperty, OWL.someValuesFrom),
        *(OWL.intersectionOf, OWL.unionOf),
    )
)
AXIOM_CLASSES = frozenset((OWL.SymmetricProperty, OWL.ReflexiveProperty, OWL.DatatypeProperty, RDFS.Datatype))


def is_axiom(triple: Triple) -> bool:
    """Whether the closure reads the triple."""
    _, property_, object_ = triple
    in_list = property_ in (RDF.first, RDF.rest)
    return property_ in AXIOM_PROPERTIES or in_list or (property_ == RDF.type and object_ in AXIOM_CLASSES)


def stored_axioms(session: Session) -> list[Triple]:
    """The axioms in a store that is saturated under `ql`. Its rules have already taken lists apart."""
    ids = session.ids((*AXIOM_PROPERTIES, *AXIOM_CLASSES, RDF.type))
    properties, classes = ([ids[term] for term in terms if term in ids] for terms in (AXIOM_PROPERTIES, AXIOM_CLASSES))
    typings = select(TRIPLES, Compare("p", "=", ids.get(RDF.type, 0)))
    found = (SemiJoin(TRIPLES, session.upload({"p": properties})), SemiJoin(typings, session.upload({"o": classes})))
    return list(stream_triples(session, Distinct(Union(found), ("s", "p", "o"))))


def close(triples: Iterable[Triple], hierarchy: bool, replacements: Sequence[Path] = ()) -> TBox:
    """The TBox of an ontology's triples. The `hierarchy` is needed only to rewrite for data that is not saturated."""
    axioms = list(filter(is_axiom, triples))
    if not hierarchy and not any(p == OWL.someValuesFrom for _, p, _ in axioms):
        return TBox({}, (OWL.Thing,), (), {}, {})  # nothing is unnamed, and saturation has done the rest
    numbering = Numbering()
    rules = load_rules(_FILES, [path for path in replacements if path.name in _FILES])
    program = [statement.text(numbering) + "\n" for statement in rules.statements]
    program.append(solver.facts("triple", (map(numbering, triple) for triple in axioms)))
    program.append(solver.facts("is_datatype", ([numbering(term)] for term in numbering.terms if is_datatype(term))))
    program.append(numbering.declarations(0, "term", "term") + ("hierarchy." if hierarchy else ""))

    def read(symbol: clingo.Symbol) -> Any:
        if symbol.type == clingo.SymbolType.Number:
            return numbering.terms[symbol.number]
        name, arguments = symbol.name, symbol.arguments
        if not arguments:
            return name == "backward"
        return read(arguments[0]) if name == "class" else Role(read(arguments[0]), name == "objects")

    rows: defaultdict[str, list[Any]] = defaultdict(list)
    for atom in sorted(next(solver.models("".join(program)))):
        rows[atom.name].append(tuple(map(read, atom.arguments)))
    return TBox(
        _existentials(rows),
        tuple(class_ for (class_,) in rows["universal"]),
        tuple(property_ for (property_,) in rows["loop"]),
        _grouped((class_, lower) for class_, lower in rows["includes"] if lower != class_),
        _grouped((upper, Role(p, inverse)) for upper, p, inverse in rows["covers"] if p != upper or inverse),
    )


def _grouped(pairs: Iterable[tuple[Term, Any]]) -> dict[Term, tuple[Any, ...]]:
    groups: defaultdict[Term, list[Concept]] = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return {key: tuple(values) for key, values in groups.items()}


def _existentials(rows: defaultdict[str, list[Any]]) -> dict[Term, Existential]:
    classes = _grouped(rows["witness_class"])
    roles = _grouped((restriction, Role(p, inverse)) for restriction, p, inverse in rows["witness_role"])
    literal = {restriction for (restriction,) in rows["witness_value"]}
    return {
        node: Existential(
            node,
            filler not in (OWL.Thing, RDFS.Literal),
            roles[node],
            () if node in literal else classes[node],
            node in literal,
        )
        for node, _, filler in rows["promises"]
    }
