"""The rules and axioms that a rewriting compiles into the query."""

from collections.abc import Sequence
from dataclasses import replace

from subsumo.entailment.schema_triples import RDFS_AXIOMS
from subsumo.logic.mistakes import warn_of_mistakes
from subsumo.logic.reasoning import RuleFiles, rule_paths
from subsumo.logic.rule_files import Predicate, RuleSet, load_rules, read_rule_file, shipped_path
from subsumo.logic.slices import terms_listed
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.reasoning import Reasoning
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple
from subsumo.ql.closure import axiom_vocabulary, close

_CLOSURE = "ql-closure.lp"


def rewritable_rules(reasoning: Reasoning, files: RuleFiles) -> RuleSet:
    """Return the reasoning's rule files with the user's replacements. Refuse any other file of the user's."""
    if not reasoning.on_triples().is_rewritable:
        hint = "use -r ql or -r rdfs"
        if reasoning.has_rl:
            hint = f"its rules are recursive; use -r ql, or query the output of `saturate -r {reasoning}`"
        raise InputError(f"a query cannot be rewritten under {reasoning}", hint=hint)
    paths, replaceable = rule_paths(files), (*reasoning.rule_files, _CLOSURE) if reasoning.rule_files else ()
    for path in paths:
        if path.name not in replaceable:
            others = f"; `rewrite` takes only a replacement for {' or '.join(replaceable)}" if replaceable else ""
            message = "rule files cannot be rewritten into a query"
            raise InputError(message, Position(str(path)), f"`query` and `saturate` apply them{others}")
    for path in (path for path in paths if path.name != _CLOSURE):
        shipped = {statement.text(ascii) for statement in read_rule_file(shipped_path(path.name)).statements}
        for statement in read_rule_file(path).statements:
            if statement.text(ascii) not in shipped:
                notify(
                    f"{statement.position}: the rewriting has only the inclusions between classes and properties that "
                    "this rule implies, so it may miss answers that `query` gives"
                )
    warn_of_mistakes(rules := load_rules(reasoning.rule_files, paths))
    return rules


def axiom_properties(reasoning: Reasoning) -> Sequence[Term]:
    """Return the properties that state axioms under this reasoning. A rewriting cannot ask for them."""
    if reasoning.has_unnamed:
        return tuple(axiom_vocabulary().properties)
    return RDFS_AXIOMS if reasoning.rule_files else ()


def tbox_under(ontology: Sequence[Triple], reasoning: Reasoning, rules: RuleSet) -> TBox:
    """Close the axioms that the reasoning uses."""
    paths = [file.path for file in rules.files]
    if reasoning.has_unnamed:
        # No axiom need mention these properties, so the closure is told to try a pair in each.
        tried = [(Predicate("ql_property", 1), (name,)) for name in sorted(terms_listed(rules, "ql_symmetric"))]
        return close(ontology, hierarchy=True, replacements=paths, helpers=tried)
    used = [triple for triple in ontology if triple[1] in axiom_properties(reasoning)]
    return replace(close(used, hierarchy=True, replacements=paths), universal=())
