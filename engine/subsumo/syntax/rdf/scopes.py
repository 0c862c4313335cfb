"""Keeping the blank nodes of sources apart: each source's labels start with its own scope, such as `_:f1_`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count


@dataclass(frozen=True)
class Origin:
    """A source with blank nodes that was read before. Both digests are empty if it cannot be recognized."""

    scope: str
    place: str = ""  # a digest of its path
    content: str = ""  # a digest of its bytes


class Scopes:
    """An unchanged file gets its earlier scope again, so that adding it twice adds nothing and removing it works."""

    def __init__(self, origins: Iterable[Origin] = (), anywhere: bool = False) -> None:
        """With `anywhere`, a file is also recognized at another path."""
        self.origins = list(origins)
        self._anywhere = anywhere
        self._earlier = [origin for origin in self.origins if origin.content]
        self._taken = {origin.scope for origin in self.origins}

    def choose(self, place: str, content: Callable[[], str]) -> str:
        candidates = [origin for origin in self._earlier if self._anywhere or origin.place == place]
        for origin in sorted(candidates, key=lambda origin: origin.place != place):
            if origin.content == content():
                self._earlier.remove(origin)
                return origin.scope
        scope = next(scope for number in count(1) if (scope := f"_:f{number}_") not in self._taken)
        self._taken.add(scope)
        return scope

    def record(self, scope: str, place: str = "", content: Callable[[], str] = str) -> None:
        """Note that the scope is in use."""
        self._taken.add(scope)
        if all(origin.scope != scope for origin in self.origins):
            self.origins.append(Origin(scope, place, content()))
