"""The Explore view: steps through the query space, which is built in the background, and again after a change."""

import threading
from collections.abc import Callable

from subsumo.api.boundary import inner
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.api.space import Node, QuerySpace
from subsumo.model.errors import Error, LimitError
from subsumo.web.arguments import MOST, Arguments, Report
from subsumo.web.work import FOREVER_SECONDS, Job

_WAIT_SECONDS = 1


class Explorer:
    def __init__(self, kb: KnowledgeBase, make: Callable[[], QuerySpace]) -> None:
        self._database = inner(kb)
        self._make = make
        self._space: QuerySpace | None = None
        self._settled = threading.Event()
        self._lock = threading.Lock()
        self._version = self._database.store.version()  # of the data that the latest build began with
        self.failure: Error | None = None
        self.jobs: list[Job] = []  # the latest build, unless that is the first

    @property
    def is_current(self) -> bool:
        return self._database.store.version() == self._version

    def build(self) -> None:
        try:
            self._space, self.failure = self._make(), None
        except Error as error:
            self._space, self.failure = None, error
        finally:
            self._settled.set()

    def roots(self, arguments: Arguments) -> Report:
        if (space := self._ready()) is None:
            return {"building": True}
        return {"below": _listed(space.roots, arguments.number("steps", 30, MOST))}

    def node_at(self, arguments: Arguments) -> Node | None:
        """The node with that `id`, or None while the space is built."""
        return None if (space := self._ready()) is None else space.node(arguments.text("id"))

    def neighbours(self, arguments: Arguments) -> Report:
        """Describe the node of an `id`, a `class` or a `property`, and those around it. The space may have none."""
        if (space := self._ready()) is None:
            return {"building": True}
        if arguments.text("id"):
            node = space.node(arguments.text("id"))
        elif found := inner(space).of_term(arguments.iri("class" if arguments.text("class") else "property")):
            node = Node(found)
        else:
            return {"node": None}
        limit = arguments.number("steps", 30, MOST)
        above, below = (_listed(nodes, limit) for nodes in (node.generalizations(), node.refinements()))
        return {"node": _brief(node), "above": above, "below": below}

    def representative(self, arguments: Arguments) -> Report:
        """Return a node's full query. This is a call of its own, since condensing the query can take long."""
        node = self.node_at(arguments)
        return {"building": True} if node is None else {"sparql": str(node.query)}

    def _ready(self) -> QuerySpace | None:
        with self._lock:
            if self._settled.is_set() and (version := self._database.store.version()) != self._version:
                self._settled.clear()
                self._version, self.jobs = version, [Job(self.build, FOREVER_SECONDS)]
        if not self._settled.wait(_WAIT_SECONDS) or not self.is_current:
            return None
        if self._space is None:
            failure = self.failure or Error("the query space could not be built")
            raise LimitError(failure.message, hint=failure.hint)
        return self._space


def _brief(node: Node) -> Report:
    return {"id": node.id, "text": node.text, "count": node.count}


def _listed(nodes: list[Node], limit: int) -> Report:
    return {"total": len(nodes), "nodes": [_brief(node) for node in nodes[:limit]]}
