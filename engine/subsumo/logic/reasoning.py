"""The rule set for a reasoning and the user's rule files."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from subsumo.logic.mistakes import warn_of_mistakes
from subsumo.logic.rule_files import DEPTH_GUARD, RuleSet, load_rules, read_rule_file
from subsumo.model.errors import notify
from subsumo.model.reasoning import REASONINGS, TRIVIA_FILE, Reasoning

RuleFiles: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None

# A user's file of one of these names replaces a program that runs on its own, and joins no other rules.
_RUN_APART = (
    *("swlf-data.lp", "ql-closure.lp", "ql-check.lp", "ql-witness.lp"),
    *("rl-check.lp", TRIVIA_FILE, "owl-axioms.lp"),
)
# These say how to search and when to give up, and not what follows.
SEARCHES = ("backchase.lp", "homomorphism.lp", "tree-witness.lp", DEPTH_GUARD)


def rule_paths(files: RuleFiles) -> list[Path]:
    return [Path(path) for path in ([files] if isinstance(files, str | os.PathLike) else files or ())]


def rule_set(reasoning: Reasoning | str, files: RuleFiles) -> RuleSet:
    """Load the rules that derive triples: the reasoning's shipped files, with the user's added or in their place.

    It warns of likely mistakes in the user's, so each knowledge base or operation calls it once.

    >>> [file.path.name for file in rule_set("ql", ()).files]
    ['rdfs.lp', 'ql.lp']
    """
    paths = rule_paths(files)
    rules = silent_rule_set(reasoning, paths)
    for path in paths:
        if path.name in SEARCHES:
            notify(f"{path} is left out: the searches cannot be replaced, only edited in the rules folder")
    warn_of_mistakes(RuleSet((*rules.files, *map(read_rule_file, rules.apart))))
    return rules


def silent_rule_set(reasoning: Reasoning | str, paths: Sequence[Path]) -> RuleSet:
    """Load the same rules without warnings, for work that `rule_set` has already begun."""
    joining = [path for path in paths if path.name not in (*_RUN_APART, *SEARCHES)]
    apart = tuple(path for path in paths if path.name in _RUN_APART)
    return RuleSet(load_rules(REASONINGS[str(reasoning)].rule_files, joining).files, apart)
