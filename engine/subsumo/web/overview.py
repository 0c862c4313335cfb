"""What the page says of the data as a whole: its size, its vocabulary, and what `check` finds."""

from collections.abc import Sequence

from subsumo.api.boundary import inner
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.browsing.vocabulary import Vocabulary
from subsumo.database.checking import CheckReport, Problem, check
from subsumo.database.snapshot import Snapshot
from subsumo.model.errors import without_notices
from subsumo.relational.plan import TRIPLES
from subsumo.web.arguments import MOST, Arguments, Report
from subsumo.web.terms import shown
from subsumo.web.wording import reworded, without_json_hint

_CLASSES = 5_000
_FINDINGS = 100


class Overview:
    def __init__(self, kb: KnowledgeBase) -> None:
        self._database = inner(kb)
        self._checked: tuple[Snapshot, CheckReport] | None = None

    def about(self, _: Arguments) -> Report:
        snapshot = self._database.snapshot()
        with self._database.asserted() as session:
            size = session.remembered("size", lambda: session.sizes([TRIPLES])[0])
            is_union = session.is_union
        prefixes = snapshot.prefixes.known()
        return {"reasoning": snapshot.reasoning.name, "triples": size, "isUnion": is_union, "prefixes": prefixes}

    def consistency(self, _: Arguments) -> Report:
        with without_notices():
            return {"consistent": not self._database.snapshot().materialization().warn_if_inconsistent()}

    def classes(self, _: Arguments) -> Report:
        """A class is no larger than those above it, so the largest classes form a tree too."""
        tree = self._vocabulary().tree
        terms = shown(self._database.snapshot(), (node.names[0] for node in tree[:_CLASSES]))
        return {
            "classes": [
                {"term": terms[names[0]], "count": members, "parents": parents}
                for names, members, parents in tree[:_CLASSES]
            ],
            "total": len(tree),
        }

    def properties(self, arguments: Arguments) -> Report:
        main = (vocabulary := self._vocabulary()).main_properties
        terms = shown(self._database.snapshot(), first := main[: arguments.number("limit", 20, MOST)])
        found = [{"term": terms[term], "count": vocabulary.subjects[term]} for term in first]
        return {"properties": found, "total": len(main)}

    def _vocabulary(self) -> Vocabulary:
        with self._database.snapshot().materialization().session() as session:
            return Vocabulary.of(session)

    def check(self, arguments: Arguments) -> Report:
        """What `check` finds, or the violations that concern one resource."""
        if self._checked is None or self._checked[0] is not self._database.snapshot():
            with without_notices():
                self._checked = (snapshot := self._database.snapshot()), check(snapshot, _FINDINGS)
        found = self._checked[1]
        if resource := arguments.text("term"):
            return {
                "violations": _listed([each for each in found.violations if resource in each.terms]),
                "more": found.more,
            }
        return {
            "violations": _listed(found.violations, found.more),
            "unsatisfiable": _listed(found.unsatisfiable),
            "undeclared": _listed([problem for problem, _ in found.undeclared], found.more_undeclared),
            "unused": _listed(found.unused_axioms, explains=False),
        }


def _listed(problems: Sequence[Problem], more: int = 0, explains: bool = True) -> Report:
    def finding(problem: Problem) -> Report:
        why = problem.justification
        lines = problem.writer.for_people(problem.caption).lines([*why.triples, *why.axioms]) if explains else []
        return {
            "message": problem.text if explains else reworded(problem.text),
            "because": without_json_hint("\n".join(lines)),
        }

    return {"total": len(problems) + more, "findings": list(map(finding, problems[:_FINDINGS]))}
