"""What rule files hold, and where each would run."""

import os
from dataclasses import dataclass
from pathlib import Path

from subsumo.api.boundary import public
from subsumo.api.display import Records
from subsumo.logic.datalog import NotDatalog
from subsumo.logic.reasoning import SEARCHES, rule_paths, rule_set
from subsumo.logic.rule_files import MUST, RuleFile, RuleSet, read_rule_file, shipped_path
from subsumo.logic.strata import stratify
from subsumo.model.reasoning import FILES_OVER_DATA, REASONINGS, reasoning_named

_STORE, _CLINGO = "store", "clingo"
_PURPOSES = {
    **{each.rule_files[-1]: f"the reasoning {each}" for each in REASONINGS.values() if each.rule_files},
    "ql.lp": "the reasoning ql, for named individuals",
    "ql-closure.lp": "what an OWL 2 QL ontology promises to exist",
    "ql-check.lp": "check under ql; unnamed individuals on clingo",
    "ql-witness.lp": "proofs about unnamed individuals",
    "rl-check.lp": "check under rl",
    "rl-trivia.lp": "what only entails knows under rl",
    "swrl-different.lp": "what SWRL's differentFrom matches",
    "owl-axioms.lp": "which OWL axioms go unused",
    "tree-witness.lp": "matching queries to unnamed individuals",
    "swlf-data.lp": "answering under SWLF",
    "swlf.lp": "the general constraints of SWLF",
    "swlf-open.lp": "the reasoning swlf",
    "swlf-closed.lp": "the reasoning swlf-closed",
    "swlf-triples.lp": "your dependencies under SWLF",
    "chase.lp": "the chase",
    "chase-depth.lp": "stopping a chase that may never end",
    "model-check.lp": "checking a counterexample against your dependencies",
    "backchase.lp": "the search for minimal queries",
    "homomorphism.lp": "the search for homomorphisms",
}
_OVER_DATA = (*FILES_OVER_DATA, "ql-check.lp", "swlf-data.lp", "swrl-different.lp")


@dataclass(frozen=True)
class RuleReport:
    name: str
    path: Path
    statements: int
    engine: str  # "store", "clingo" or "prover"
    note: str


@public
def rule_files(*files: str | os.PathLike[str], reasoning: str = "auto") -> list[RuleReport]:
    """Check rule files as `rules=` would, and say where each runs. With none, list the shipped ones."""
    paths = rule_paths(files)
    rule_set(reasoning_named(reasoning), paths)  # which warns of what no rule derives
    chosen = paths or map(shipped_path, _PURPOSES)
    return Records(RuleReport, (_report(read_rule_file(path), is_shipped=not paths) for path in chosen))


def _report(file: RuleFile, is_shipped: bool) -> RuleReport:
    name = file.path.name
    rules = RuleSet((file,))
    engine, notes = _STORE, []
    if name in _PURPOSES:
        role = "" if is_shipped else "cannot replace " if name in SEARCHES else "replaces "
        notes.append(role + _PURPOSES[name])
    if name == "ql-witness.lp":
        engine = "prover"
    elif name in _PURPOSES and name not in _OVER_DATA:
        engine = _CLINGO
    elif name != "ql-check.lp":
        try:
            stratify(rules)
        except NotDatalog as obstacle:
            engine = _CLINGO
            notes.append(f"{obstacle}, so that rule and what depends on it run there")
        if any(MUST in statement.derives for statement in file.statements):
            engine = engine if rules.statements else _CLINGO
            notes.append("its dependencies serve compare and minimize, in the chase")
    return RuleReport(name, file.path, len(file.statements), engine, "; ".join(notes) or "stratified Datalog")
