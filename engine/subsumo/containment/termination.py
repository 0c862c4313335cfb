"""The termination test for the chase: stratified witness, also called weak acyclicity.

Values flow between the argument positions of atoms. The chase ends if no cycle of that flow passes through the making
of a new value. Where every dependency names its classes and properties, each of them is a position of its own, so that
"every painting has a painter" does not look circular merely because both are resources.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from subsumo.entailment.schema_triples import RDFS_AXIOMS
from subsumo.logic.dependencies import FALSE, TRIPLE, Dependency, Function
from subsumo.model.errors import InputError
from subsumo.model.swlf import C_EXT, EQUAL, P_EXT, SORTS
from subsumo.model.terms import Term, Triple, is_constant, is_variable
from subsumo.model.vocabulary import RDF, RDFS

Place: TypeAlias = str


def check_termination(
    own: Sequence[Dependency], shipped: Sequence[Dependency], ontology: Iterable[Triple], shorten: Callable[[Term], str]
) -> None:
    """Raise, naming the cycle, unless the chase with the user's and the shipped dependencies is sure to end."""
    named = all(
        _named_places(atom, shorten) for rule in own for atom in (*rule.premises, *rule.alternatives) if _is_rdf(atom)
    )
    flows: defaultdict[Place, dict[Place, None]] = defaultdict(dict)
    inventions: list[tuple[Place, Place, Dependency]] = []

    def places(atom: Function) -> Iterator[tuple[Place, Term | Function]]:
        plain = ((f"{atom.name}[{number}]", term) for number, term in enumerate(atom.arguments, 1))
        yield from (named and _named_places(atom, shorten)) or plain

    for rule in own if named else (*own, *shipped):
        sources = [(place, term) for atom in rule.premises for place, term in places(atom)]
        for target, term in (
            entry for atom in rule.alternatives if atom.name not in (EQUAL, FALSE) for entry in places(atom)
        ):
            used = set(filter(is_variable, term.leaves() if isinstance(term, Function) else (term,)))
            for source in (place for place, value in sources if value in used):
                flows[source][target] = None
                if isinstance(term, Function):
                    inventions.append((source, target, rule))
    for source, target in _schema_flows(ontology, shorten) if named and inventions else ():
        flows[source][target] = None
    if not named:  # under SWLF a triple is an extent, and the other way round
        for extent in (f"{C_EXT}[2]", f"{P_EXT}[1]", f"{P_EXT}[3]"):
            for end in (f"{TRIPLE}[1]", f"{TRIPLE}[3]"):
                flows[extent][end] = flows[end][extent] = None

    for source, target, rule in inventions:
        if path := _path(flows, target, source):
            raise InputError(
                f"the chase may never end: this rule makes a new value in the cycle {source} => {' -> '.join(path)}",
                rule.position,
                "break the cycle; the dependencies must pass the stratified-witness test (weak acyclicity)",
            )


def _is_rdf(atom: Function) -> bool:
    return atom.name == TRIPLE or atom.name in SORTS


def _named_places(atom: Function, shorten: Callable[[Term], str]) -> list[tuple[Place, Term | Function]]:
    """The places of an atom about data, if it names its class or property."""
    match atom.name, atom.arguments:
        case ("c_ext", (str(class_), member)) | ("triple", (member, RDF.type, str(class_))) if is_constant(class_):
            return [(f"members of {shorten(class_)}", member)]
        case ("triple" | "p_ext", (subject, str(link), object_)) if is_constant(link):
            if link not in (RDF.type, *RDFS_AXIOMS):
                return [(f"subjects of {shorten(link)}", subject), (f"objects of {shorten(link)}", object_)]
    return []


def _schema_flows(ontology: Iterable[Triple], shorten: Callable[[Term], str]) -> Iterator[tuple[Place, Place]]:
    roles = {
        RDFS.subClassOf: [("members", "members")],
        RDFS.subPropertyOf: [("subjects", "subjects"), ("objects", "objects")],
        RDFS.domain: [("subjects", "members")],
        RDFS.range: [("objects", "members")],
    }
    for lower, relation, upper in ontology:
        for source, target in roles.get(relation, ()):
            yield f"{source} of {shorten(lower)}", f"{target} of {shorten(upper)}"


def _path(flows: dict[Place, dict[Place, None]], start: Place, goal: Place) -> list[Place]:
    paths = {start: [start]}
    for place in (frontier := [start]):
        for following in flows.get(place, ()):
            if following not in paths:
                paths[following] = [*paths[place], following]
                frontier.append(following)
    return paths.get(goal, [])
