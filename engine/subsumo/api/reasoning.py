"""The kinds of reasoning, and the rule files behind each."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from subsumo.logic.rule_files import RuleSet, load_rules
from subsumo.model.errors import InputError

RuleFiles: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None

_SHIPPED = {"none": (), "rdfs": ("rdfs.lp",), "rdfs-full": ("rdfs-full.lp",)}


def choose_reasoning(name: str) -> str:
    chosen = "rdfs" if (lowered := str(name).lower()) == "auto" else lowered
    if chosen not in _SHIPPED:
        raise InputError(f"the reasoning {name!r} is unknown", hint=f"use one of auto, {', '.join(_SHIPPED)}")
    return chosen


def rule_set(reasoning: str, files: RuleFiles) -> RuleSet:
    paths = [files] if isinstance(files, str | os.PathLike) else files or ()
    return load_rules(_SHIPPED[reasoning], [Path(path) for path in paths])
