"""The search box, and the editor's completions."""

from subsumo.browsing.search import SearchIndex
from subsumo.browsing.vocabulary import Vocabulary
from subsumo.database.database import DeductiveDatabase
from subsumo.web.arguments import MOST, Arguments, Report
from subsumo.web.terms import shown


def search(database: DeductiveDatabase, arguments: Arguments) -> Report:
    snapshot, text, namespace = database.snapshot(), arguments.text("words"), arguments.text("namespace")
    prefix, colon, rest = text.strip().partition(":")
    if colon and prefix in (known := snapshot.prefixes.known()) and not rest.startswith("//"):
        text, namespace = rest, known[prefix]
    with snapshot.materialization().session() as session:
        found = SearchIndex.of(session).search(text, arguments.number("limit", 20, MOST), namespace)
        vocabulary = Vocabulary.of(session)
    terms = shown(snapshot, (term for matches in found.values() for term in matches.terms))

    def match(term: str) -> Report:
        return {"term": terms[term], "count": vocabulary.members.get(term) or vocabulary.subjects.get(term)}

    return {sort: {"total": total, "matches": list(map(match, best))} for sort, (best, total) in found.items()}
