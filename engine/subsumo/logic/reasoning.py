"""The kinds of reasoning, and the rule files behind each."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from subsumo.logic.rule_files import RuleSet, load_rules
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import REASONINGS, Reasoning

RuleFiles: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None

_SHIPPED = {name: each.rule_files for name, each in REASONINGS.items() if not each.is_swlf}
# A user's file of one of these names replaces a program that runs on its own, and joins no other rules.
_RUN_APART = ("swlf-data.lp", "ql-closure.lp", "ql-check.lp", "ql-witness.lp", "owl-axioms.lp")
# These say how to search and not what follows, so no result depends on them.
SEARCHES = ("backchase.lp", "homomorphism.lp", "tree-witness.lp")
SWLF = ("swlf", "swlf-closed")


def choose_reasoning(name: str, swlf: bool = False, ql: bool = True) -> str:
    """`swlf` and `ql` tell whether the operation has a meaning under those. Here `auto` is `rdfs`."""
    chosen = "rdfs" if (lowered := str(name).lower()) == "auto" else lowered
    if chosen in SWLF and not swlf:
        raise swlf_refused(chosen)
    if chosen == "ql" and not ql:
        raise InputError("under ql, a least general generalization need not exist", hint="use -r rdfs")
    if chosen not in (known := (*_SHIPPED, *(SWLF if swlf else ()))):
        raise InputError(f"the reasoning {name!r} is unknown", hint=f"use one of auto, {', '.join(known)}")
    return chosen


def reasoning_for_rql(name: str, is_core: bool) -> str:
    if str(name).lower() == "auto":
        return "swlf" if is_core else "swlf-closed"
    return choose_reasoning(name, swlf=True)


def swlf_refused(reasoning: str) -> InputError:
    return InputError(f"{reasoning} reasoning only answers, compares and minimizes queries", hint="use -r rdfs")


def rule_paths(files: RuleFiles) -> list[Path]:
    return [Path(path) for path in ([files] if isinstance(files, str | os.PathLike) else files or ())]


def shipped_names(reasoning: str) -> tuple[str, ...]:
    return _SHIPPED.get(reasoning, ())


def rule_set(reasoning: Reasoning | str, files: RuleFiles) -> RuleSet:
    """The rules that derive triples. SWLF has none of its own."""
    paths = [path for path in rule_paths(files) if path.name not in (*_RUN_APART, *SEARCHES)]
    for path in rule_paths(files):
        if path.name in SEARCHES:
            notify(f"{path} is left out: the searches cannot be replaced, only edited in the rules folder")
    apart = tuple(path for path in rule_paths(files) if path.name in _RUN_APART)
    return RuleSet(load_rules(REASONINGS[str(reasoning)].rule_files, paths).files, apart)
