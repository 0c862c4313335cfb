"""Subsumo reasons over RDF data and over the queries asked of it."""

from importlib import import_module
from typing import TYPE_CHECKING

from subsumo.model.errors import Error, Inconsistent, InputError, LimitError, NoGeneralization, Notice, Undecided

if TYPE_CHECKING:
    from subsumo.api.compare import compare
    from subsumo.api.endpoint import Endpoint
    from subsumo.api.expand import expand
    from subsumo.api.generalize import generalize_graphs, generalize_queries, saturate
    from subsumo.api.knowledge_base import KnowledgeBase, entails
    from subsumo.api.minimize import minimize, minimize_all, universal_plan
    from subsumo.api.ontology import Ontology
    from subsumo.api.pattern import Pattern
    from subsumo.api.proof import Proof
    from subsumo.api.query import Query
    from subsumo.api.query_operations import concatenate, condense, intersect, project
    from subsumo.api.results import Result
    from subsumo.api.rewrite import rewrite
    from subsumo.api.rooted_graphs import CommonSubsumer, RootedGraph
    from subsumo.api.rule_reports import rule_files
    from subsumo.monitor import time_limit
    from subsumo.rdflib_plugin.store import SubsumoStore

    __version__: str

__all__ = [
    "CommonSubsumer",
    "Endpoint",
    "Error",
    "Inconsistent",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "NoGeneralization",
    "Notice",
    "Ontology",
    "Pattern",
    "Proof",
    "Query",
    "Result",
    "RootedGraph",
    "SubsumoStore",
    "Undecided",
    "compare",
    "concatenate",
    "condense",
    "entails",
    "expand",
    "generalize_graphs",
    "generalize_queries",
    "intersect",
    "minimize",
    "minimize_all",
    "project",
    "rewrite",
    "rule_files",
    "saturate",
    "time_limit",
    "universal_plan",
]

# Imported on first use, so that `subsumo --help` loads no engine.
_NAMES = {
    "api.compare": ["compare"],
    "api.endpoint": ["Endpoint"],
    "api.expand": ["expand"],
    "api.generalize": ["generalize_graphs", "generalize_queries", "saturate"],
    "api.knowledge_base": ["KnowledgeBase", "entails"],
    "api.minimize": ["minimize", "minimize_all", "universal_plan"],
    "api.ontology": ["Ontology"],
    "api.pattern": ["Pattern"],
    "api.proof": ["Proof"],
    "api.query": ["Query"],
    "api.query_operations": ["concatenate", "condense", "intersect", "project"],
    "api.results": ["Result"],
    "api.rewrite": ["rewrite"],
    "api.rooted_graphs": ["CommonSubsumer", "RootedGraph"],
    "api.rule_reports": ["rule_files"],
    "monitor": ["time_limit"],
    "rdflib_plugin.store": ["SubsumoStore"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("subsumo")
        if name not in _MODULES:
            raise AttributeError(f"module 'subsumo' has no attribute {name!r}")
        return getattr(import_module(f"subsumo.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
