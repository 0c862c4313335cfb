"""The tools of the Query view, other than Run. Those on queries use the knowledge base's own axioms."""

from subsumo.api.boundary import inner
from subsumo.api.compare import comparison_report
from subsumo.api.generalize import generalize_queries
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.api.minimize import minimization_report, minimize
from subsumo.api.ontology import ontology_of
from subsumo.api.resource_arguments import resource_term
from subsumo.browsing.examples import examples
from subsumo.containment.ontology import CachedOntology
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import QL, reasoning_named
from subsumo.monitor import no_time_limit
from subsumo.web.arguments import Arguments, Report
from subsumo.web.terms import shown
from subsumo.web.wording import without_json_hint

_MAX_DEPTH = 4


class Tools:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._known = inner(kb).snapshot(), ontology_of(kb)
        self._rules, self._engine = inner(kb).settings.rule_paths, inner(kb).settings.engine

    @property
    def _ontology(self) -> CachedOntology:
        """An update may have changed it."""
        if (snapshot := inner(self._kb).snapshot()) is not self._known[0]:
            self._known = snapshot, ontology_of(self._kb)
        return self._known[1]

    def examples(self, _: Arguments) -> Report:
        snapshot = inner(self._kb).snapshot()
        with snapshot.materialization().session() as session:
            return {"examples": session.remembered("examples", lambda: examples(session, snapshot.prefixes.known()))}

    def compare(self, arguments: Arguments) -> Report:
        if len(queries := arguments.texts("queries")) != 2:
            raise InputError("a comparison takes two queries")
        first, second = queries
        return comparison_report(first, second, self._ontology, self._kb.reasoning, self._rules, self._engine)

    def minimize(self, arguments: Arguments) -> Report:
        query = arguments.text("query")
        result = minimize(query, self._ontology, self._kb.reasoning, self._rules, engine=self._engine)
        return minimization_report(result)

    def generalize(self, arguments: Arguments) -> Report:
        kind = reasoning_named(reasoning := self._kb.reasoning)
        if kind.has_unnamed and kind.has_rl:
            notify(f"generalized under {QL}: queries cannot be generalized under {reasoning}")
            reasoning = QL.name
        queries = arguments.texts("queries")
        found = generalize_queries(queries, "minimal", self._ontology, reasoning, self._rules, engine=self._engine)
        return {"query": str(found)}

    def common(self, arguments: Arguments) -> Report:
        if len(arguments.texts("resources")) < 2:
            raise InputError("there is nothing to compare", hint="list two or more resources")
        depth = arguments.number("depth", 1, _MAX_DEPTH)
        found = self._kb.common(*arguments.texts("resources"), depth=depth, stop="default")
        return {
            "outline": without_json_hint(str(found)),
            "query": str(found.query),
            "empty": not inner(found).rooted.triples,
        }

    def learn(self, arguments: Arguments) -> Report:
        # Each is made a term first, since `learn` would take a text with braces for a query.
        prefixes = inner(self._kb).prefixes
        wanted, unwanted = (
            [resource_term(text, prefixes) for text in arguments.texts(name)] for name in ("wanted", "unwanted")
        )
        found = self._kb.learn(wanted, unwanted or None, depth=arguments.number("depth", 3, _MAX_DEPTH))
        fit = inner(found)
        with no_time_limit():
            terms = shown(inner(self._kb).snapshot(), (*fit.false_negatives, *fit.false_positives))
        return {
            "query": fit.query,
            "wanted": fit.positives,
            "unwanted": fit.negatives,
            "missed": [terms[term] for term in fit.false_negatives],
            "admitted": [terms[term] for term in fit.false_positives],
        }
