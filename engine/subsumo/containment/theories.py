"""The rule files and ontology facts that the chase runs with, under each kind of reasoning."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from subsumo.containment.chase import Theory
from subsumo.containment.dependencies import TRIPLE, Dependency, Function, read_dependencies
from subsumo.containment.termination import check_termination
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import RuleFile, RuleSet, read_rule_file, shipped_path
from subsumo.model.swlf import Atom, Schema
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import RDFS

# Files that hold the chase's own machinery, and no dependencies.
_MACHINERY = ("chase.lp", "swlf-open.lp", "swlf-closed.lp", "swlf-triples.lp")


def swlf_theory(schema: Schema | None, closed: bool, rules: RuleSet, shorten: Callable[[Term], str]) -> Theory:
    """δ_Mod without a schema; with one, δ_RDF or, if closed, Δ_RDF. `rules` are the user's."""
    closed = closed and schema is not None
    own = _dependencies(file for file in rules.files if file.path.name != "swlf.lp")
    general = read_dependencies(_file("swlf.lp", rules))
    is_replaced = any(file.path.name == "swlf.lp" for file in rules.files)
    checked, trusted = ([*own, *general], []) if is_replaced else (own, general)
    check_termination(checked, trusted, schema_triples(schema.atoms()) if schema else (), shorten)
    machinery = ["chase.lp", "swlf-closed.lp" if closed else "swlf-open.lp"]
    if any(atom.name == TRIPLE for rule in own for atom in (*rule.premises, *rule.alternatives)):
        machinery.append("swlf-triples.lp")
    top = [Dependency(general[0].position, (), (), (Function("top", (schema.top,)),))] if schema and schema.top else []
    facts = list(schema.atoms()) if schema else []
    return _theory([_file(name, rules) for name in machinery], [*general, *top, *own], facts, closed, _invents(checked))


def triple_theory(ontology: Sequence[Triple], rules: RuleSet, shorten: Callable[[Term], str]) -> Theory:
    """The rules of an RDFS reasoning with the user's dependencies, over the closure of an ontology."""
    shipped = _dependencies(file for file in rules.files if file.path == shipped_path(file.path.name))
    own = _dependencies(file for file in rules.files if file.path != shipped_path(file.path.name))
    check_termination(own, shipped, ontology, shorten)
    facts = [Atom(TRIPLE, triple) for triple in ontology]
    return _theory([_file("chase.lp", rules)], [*shipped, *own], facts, False, _invents(own))


def schema_triples(atoms: Iterable[Atom]) -> Iterator[Triple]:
    """The RDFS statements among SWLF atoms."""
    for atom in atoms:
        match atom:
            case ("c_sub" | "p_sub", (lower, upper)) if lower != upper:
                yield lower, RDFS.subClassOf if atom.predicate == "c_sub" else RDFS.subPropertyOf, upper
            case ("prop", (domain, property_, range_)):
                yield from ((property_, RDFS.domain, domain), (property_, RDFS.range, range_))


def _file(name: str, rules: RuleSet) -> RuleFile:
    return next((file for file in rules.files if file.path.name == name), None) or read_rule_file(shipped_path(name))


def _dependencies(files: Iterable[RuleFile]) -> list[Dependency]:
    return [rule for file in files if file.path.name not in _MACHINERY for rule in read_dependencies(file)]


def _invents(dependencies: Iterable[Dependency]) -> bool:
    return any(
        isinstance(term, Function) for rule in dependencies for atom in rule.alternatives for term in atom.arguments
    )


def _theory(
    machinery: Sequence[RuleFile],
    dependencies: Sequence[Dependency],
    facts: Sequence[Atom],
    closed: bool,
    invents: bool,
) -> Theory:
    numbering = Numbering()
    lines = [statement.text(numbering) + "\n" for file in machinery for statement in file.statements]
    lines += (rule.text(numbering) for rule in dependencies)
    lines += (f"schema({numbering.atom(*atom)})." for atom in facts)
    lines.append(numbering.declarations(0, "term"))
    return Theory("".join(lines), numbering, facts, closed, invents)
