"""The rule files and ontology facts that the chase runs with, under each kind of reasoning."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from subsumo.containment.chase import Theory
from subsumo.containment.termination import check_termination
from subsumo.logic.dependencies import TRIPLE, Dependency, Function, read_dependencies
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import CHASED, DEPTH_GUARD, MUST, Predicate, RuleFile, RuleSet, Statement
from subsumo.model.swlf import QueryAtom, SwlfSchema
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import RDFS

MODEL_CHECK = "model-check.lp"
# Files that hold the chase's own machinery, and no dependencies.
MACHINERY = ("chase.lp", "swlf-open.lp", "swlf-closed.lp", "swlf-triples.lp", MODEL_CHECK)
# Replacing one of these changes the chase, and derives nothing from data.
CHASE_FILES = ("swlf.lp", *MACHINERY)
_TRIPLE, _MAX_DEPTH = Predicate(TRIPLE, 3), Predicate("max_depth", 1)


def own_rules(rules: RuleSet) -> RuleSet:
    """Select the user's own rules and dependencies."""
    return RuleSet(tuple(f for f in rules.files if not _is_shipped(f) and f.path.name not in CHASE_FILES))


def swlf_theory(schema: SwlfSchema | None, closed: bool, rules: RuleSet, shorten: Callable[[Term], str]) -> Theory:
    """Build δ_Mod if there is no schema, δ_RDF for an open one and Δ_RDF for a closed one, with the user's rules."""
    closed = closed and schema is not None
    own, left_out = read_dependencies(own_rules(rules).files)
    general, also_left_out = read_dependencies([rules.file("swlf.lp")])
    is_replaced = any(file.path.name == "swlf.lp" for file in rules.files)
    checked, trusted = ([*own, *general], []) if is_replaced else (own, general)
    check_termination(checked, trusted, schema_triples(schema.atoms()) if schema else (), shorten)
    machinery = ["chase.lp", "swlf-closed.lp" if closed else "swlf-open.lp"]
    if any(atom.name == TRIPLE for rule in own for atom in (*rule.premises, *rule.alternatives)):
        machinery.append("swlf-triples.lp")
    top = [Dependency(general[0].position, (), (), (Function("top", (schema.top,)),))] if schema and schema.top else []
    facts = list(schema.atoms()) if schema else []
    statements = _machinery(machinery, rules, checked)
    program, numbering = _program(statements, [*general, *top, *own], _helpers(rules) - CHASED, facts)
    return Theory(program, numbering, facts, closed, left_out | also_left_out)


def triple_theory(
    ontology: Sequence[Triple], rules: RuleSet, shorten: Callable[[Term], str], *, derives: bool = True
) -> Theory:
    """Join the rules of an RDFS reasoning with the user's dependencies, over the closure of an ontology.

    Without `derives`, it is the theory of a store that does not reason: no ordinary rule concludes a triple.
    """
    shipped, left_out = read_dependencies(filter(_is_shipped, rules.files) if derives else ())
    own, also_left_out = read_dependencies(own_rules(rules).files)
    own = [rule for rule in own if derives or rule.is_promise or rule.alternatives[0].name != TRIPLE]
    check_termination(own, shipped, ontology, shorten)
    facts = [QueryAtom(TRIPLE, triple) for triple in ontology]
    program, numbering = _program(_machinery(["chase.lp"], rules, own), [*shipped, *own], _helpers(rules), facts)
    return Theory(program, numbering, facts, False, left_out | also_left_out)


def schema_triples(atoms: Iterable[QueryAtom]) -> Iterator[Triple]:
    """Yield the RDFS statements that the SWLF atoms make."""
    for atom in atoms:
        match atom:
            case ("c_sub" | "p_sub", (lower, upper)) if lower != upper:
                yield lower, RDFS.subClassOf if atom.predicate == "c_sub" else RDFS.subPropertyOf, upper
            case ("prop", (domain, property_, range_)):
                yield from ((property_, RDFS.domain, domain), (property_, RDFS.range, range_))


def _is_shipped(file: RuleFile) -> bool:
    return file.is_shipped and file.path.name not in CHASE_FILES


def _helpers(rules: RuleSet) -> set[Predicate]:
    statements = (statement for file in own_rules(rules).files for statement in file.statements)
    return {predicate for statement in statements for predicate in statement.derives} - {_TRIPLE, MUST}


def _machinery(names: Sequence[str], rules: RuleSet, own: Iterable[Dependency]) -> list[Statement]:
    """Return the statements of those files, with the guard on depth if a user's dependency invents values."""
    statements = [statement for name in names for statement in rules.file(name).statements]
    if any(isinstance(term, Function) for rule in own for atom in rule.alternatives for term in atom.arguments):
        shipped = RuleSet(())
        statements += shipped.file(DEPTH_GUARD).statements
        if not any(_MAX_DEPTH in statement.derives for statement in statements):
            statements += (s for s in shipped.file("chase.lp").statements if _MAX_DEPTH in s.derives)
    return statements


def _program(
    machinery: Sequence[Statement], rules: Sequence[Dependency], helpers: set[Predicate], facts: Sequence[QueryAtom]
) -> tuple[str, Numbering]:
    numbering = Numbering()
    lines = [statement.text(numbering) + "\n" for statement in machinery]
    lines += (rule.text(numbering, helpers) for rule in rules)
    lines += (f"schema({numbering.atom(*atom)})." for atom in facts)
    lines.append(numbering.declarations(0, "term"))
    return "".join(lines), numbering
