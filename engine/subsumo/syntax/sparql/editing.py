"""Taking triple patterns, branches and clauses out of a query's text. The rest stays as it was written."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, Union
from subsumo.model.terms import Term, Triple, is_blank
from subsumo.model.vocabulary import RDF
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.sparql.spans import Branches, Clause, Sentence, SpannedQuery, TriplePath
from subsumo.syntax.sparql.tokens import Span, tokenize
from subsumo.syntax.sparql.writer import Names

Edit: TypeAlias = tuple[Span, str]
_Row: TypeAlias = tuple[Term, str, Term]  # a subject, the text of a property or path, and an object

_LINE_REST = re.compile(r"[ \t]*(\r?\n)?")
_COMMENT = re.compile(r"#[^\r\n]*")


def without(spanned: SpannedQuery, dropped: Collection[int], replaced: Mapping[int, Triple] | None = None) -> str:
    """The text without the triple patterns and branches whose `id` is given. Each union must keep a branch.

    `replaced` gives, by `id`, the triple patterns that get other terms.
    """
    editor = _Editor(spanned, dropped, replaced or {})
    text = edited(spanned.text, editor.edits(spanned.query.pattern))
    renamed = (token for token in tokenize(text) if token.text in editor.named and token.offset >= spanned.body_start)
    return edited(text, [(Span(t.offset, t.end), editor.named[t.text]) for t in renamed])


def cut(text: str, clause: Clause) -> str:
    """The text without the clause, but with its comments."""
    start, end = clause.span
    tokens = list(tokenize(inside := text[start:end]))
    gaps = (inside[a:b] for a, b in zip((0, *(t.end for t in tokens)), (t.offset for t in tokens), strict=False))
    is_attached = not text[start - 1].isspace()
    if comments := [comment for gap in gaps for comment in _COMMENT.findall(gap)]:
        line = text[text.rfind("\n", 0, start) + 1 : start]
        newline = "\n" + line[: len(line) - len(line.lstrip())]
        lead = clause.replacement + " " * bool(clause.replacement or is_attached)
        rest = text[end:].lstrip(" \t")
        return text[:start] + lead + newline.join(comments) + newline * (rest[0] not in "\r\n") + rest
    if is_attached:  # the space after it still separates its neighbours
        return f"{text[:start]}{' .' * bool(clause.replacement)}{text[end:]}"
    return edited(text, [(clause.span, clause.replacement)])


def edited(text: str, edits: Iterable[Edit], within: Span | None = None) -> str:
    """The text, or a span of it, with the edits made. A line that they empty goes altogether."""
    position, limit = within or (0, len(text))
    result = ""
    for (start, end), replacement in sorted(edits):
        result += text[position:start] + replacement
        position = end
        if not replacement and (rest := _LINE_REST.match(text, end, limit)):
            trimmed = result.rstrip(" \t")
            position = rest.end()
            if rest[1]:
                result = trimmed if trimmed.endswith("\n") else trimmed + rest[1]
    return result + text[position:limit]


def is_anonymous(term: Term) -> bool:
    """Whether it is a blank node that has no label in the text."""
    return term.startswith("_:.")


def spell_out(
    pattern: GraphPattern,
    spell: Callable[[Term], str],
    dropped: Collection[int] = (),
    replaced: Mapping[int, Triple] | None = None,
) -> str:
    """Triple patterns and unions on one line, with no abbreviation but `a`."""
    if isinstance(pattern, BGP):
        subject, predicate, object_ = (replaced or {}).get(id(pattern), pattern.triples[0])
        verb = "a" if predicate == RDF.type else spell(predicate)
        return "" if id(pattern) in dropped else f"{spell(subject)} {verb} {spell(object_)}"
    if isinstance(pattern, Union):
        branches = [spell_out(part, spell, dropped, replaced) for part in pattern.parts if id(part) not in dropped]
        return " UNION ".join(f"{{ {branch} }}" for branch in branches) if len(branches) > 1 else branches[0]
    return " . ".join(filter(None, (spell_out(part, spell, dropped, replaced) for part in algebra.children(pattern))))


class _Editor:
    def __init__(self, spanned: SpannedQuery, dropped: Collection[int], replaced: Mapping[int, Triple]) -> None:
        self._text = spanned.text
        self._spellings = spanned.spellings
        self._dropped = dropped
        self._replaced = replaced
        self._shorten = Shortener(spanned.query.prefixes)
        self._names = Names(token.text.replace("$", "?") for token in tokenize(spanned.text))
        self.named: dict[Term, Term] = {}  # blank nodes that need a label, or to be variables
        # A blank node that replaces another term may come to stand in several sentences or groups.
        for leaf in _leaves(spanned.query.pattern):
            for old, new in zip(leaf.triples[0], self._triple(leaf), strict=True):
                if old != new and is_blank(new) and new not in self.named:
                    self.named[new] = self._names.fresh("?v")
        self._shared = set(filter(is_anonymous, self.named))

    def edits(self, pattern: GraphPattern) -> Iterator[Edit]:
        if isinstance(pattern, Sentence):
            if self._changes(pattern):
                yield pattern.span, self._sentence(pattern)
        elif isinstance(pattern, Branches) and any(id(part) in self._dropped for part in pattern.parts):
            yield from self._union(pattern)
        else:
            for inner in _within(pattern):
                yield from self.edits(inner)

    def _changes(self, pattern: GraphPattern) -> bool:
        inside = (id(inner) for part in algebra.children(pattern) for inner in algebra.walk(part))
        is_edited = any(identity in self._dropped or identity in self._replaced for identity in inside)
        return is_edited or not self._shared.isdisjoint(algebra.in_scope(pattern))

    def _kept(self, union: Branches) -> list[tuple[GraphPattern, Span]]:
        return [pair for pair in zip(union.parts, union.spans, strict=True) if id(pair[0]) not in self._dropped]

    def _cuts(self, union: Branches) -> Iterator[Edit]:
        """Each dropped branch goes with the separator before it; those at the start, with the one after."""
        spans, first = union.spans, self._kept(union)[0][1]
        if first != spans[0]:
            yield Span(spans[0].start, first.start), ""
        for part, span, previous in zip(union.parts[1:], spans[1:], spans, strict=False):
            if id(part) in self._dropped and span > first:
                yield Span(previous.end, span.end), ""

    def _union(self, union: Branches) -> list[Edit]:
        kept = self._kept(union)
        inner = [edit for part, _ in kept for edit in self.edits(part)]
        if len(kept) == 1 and is_positive(kept[0][0]):
            span = kept[0][1]
            content = edited(self._text, inner, Span(span.start + 1, span.end - 1)).strip()
            tokens = list(tokenize(content))[:-1]
            if not content:
                return [(union.whole, "" if union.after_dot else "{ }")]
            commented = not tokens or tokens[-1].end < len(content)
            if union.after_dot and not commented and "\n" not in content:
                return [(union.whole, content if tokens[-1].key == "." else f"{content} .")]
        whole = Span(union.spans[0].start, union.spans[-1].end)
        return [(whole, edited(self._text, [*self._cuts(union), *inner], whole))]

    def _sentence(self, sentence: Sentence) -> str:
        rows: list[_Row] = []
        unions: list[GraphPattern] = []
        for statement in sentence.parts:
            assert isinstance(statement, TriplePath)
            if statement.verb and (ends := self._ends(statement)):
                rows.append((ends[0], edited(self._text, self._path_edits(statement), statement.verb), ends[1]))
            else:
                self._take_apart(statement, rows, unions)
        # A blank node cannot join two groups.
        for term in (term for union in unions for term in algebra.in_scope(union) if is_blank(term)):
            if term not in self.named:
                self.named[term] = self._names.fresh("?v")
        start = sentence.span.start
        margin = self._text[self._text.rfind("\n", 0, start) + 1 : start]
        gap = " " if margin.strip() else f"\n{margin}"
        one_line = margin.strip() or "\n" not in self._text[start : sentence.span.end]
        written = self._rows(rows, " ; " if one_line else f" ;{gap}  ")
        written += [spell_out(union, self._spell, self._dropped, self._replaced) for union in unions]
        return gap.join(f"{text} ." for text in written)

    def _ends(self, statement: TriplePath) -> tuple[Term, Term] | None:
        """The subject and object between which its property or path can stay as written. None if it cannot."""
        steps = list(self._steps(statement))
        if any(id(step) in self._dropped for step in steps):
            return None
        ends = statement.subject, statement.object
        images: dict[Term, Term] = {}
        for step in steps:
            for place, (old, new) in enumerate(zip(step.triples[0], self._triple(step), strict=True)):
                is_inner = place == 1 or old not in ends
                if images.setdefault(old, new) != new or (is_inner and (old != new or old in self._shared)):
                    return None
        return images.get(ends[0], ends[0]), images.get(ends[1], ends[1])

    def _triple(self, leaf: BGP) -> Triple:
        return self._replaced.get(id(leaf), leaf.triples[0])

    def _steps(self, pattern: GraphPattern) -> Iterator[BGP]:
        """The triple patterns of a path, apart from those in dropped branches."""
        if isinstance(pattern, BGP):
            yield pattern
        for part in algebra.children(pattern):
            if isinstance(part, BGP) or id(part) not in self._dropped:
                yield from self._steps(part)

    def _path_edits(self, pattern: GraphPattern) -> Iterator[Edit]:
        if not isinstance(pattern, Branches):
            for part in algebra.children(pattern):
                yield from self._path_edits(part)
            return
        kept = self._kept(pattern)
        first = self._text[kept[0][1].start : kept[0][1].end]
        if len(kept) == 1 and next(tokenize(first)).text == first:
            yield pattern.whole, first
        else:
            yield from self._cuts(pattern)
            for part, _ in kept:
                yield from self._path_edits(part)

    def _take_apart(self, pattern: GraphPattern, rows: list[_Row], unions: list[GraphPattern]) -> None:
        """What is left of a path that has lost a step."""
        parts = [part for part in algebra.children(pattern) if id(part) not in self._dropped]
        if isinstance(pattern, BGP):
            subject, predicate, object_ = self._triple(pattern)
            rows.append((subject, "a" if predicate == RDF.type else self._spell(predicate), object_))
        elif isinstance(pattern, Union) and len(parts) > 1:
            unions.append(pattern)
        else:
            for part in parts:
                self._take_apart(part, rows, unions)

    def _rows(self, rows: Sequence[_Row], semicolon: str) -> list[str]:
        """One text for each subject, with anonymous nodes in brackets where that can be done."""
        properties: defaultdict[Term, defaultdict[str, list[Term]]] = defaultdict(lambda: defaultdict(list))
        for subject, verb, object_ in rows:
            properties[subject][verb].append(object_)
        uses = Counter(object_ for _, _, object_ in rows)
        for term, number in uses.items():
            if is_anonymous(term) and term not in self.named and number > 1:
                self.named[term] = self._names.fresh("_:b")

        def bracketed(term: Term) -> bool:
            return is_anonymous(term) and term not in self.named

        def node(term: Term) -> str:
            return f"[ {about(term, ' ; ')} ]" if bracketed(term) and term in properties else self._spell(term)

        def about(term: Term, separator: str) -> str:
            return separator.join(f"{verb} {', '.join(map(node, nodes))}" for verb, nodes in properties[term].items())

        return [f"{self._spell(s)} {about(s, semicolon)}" for s in properties if not (bracketed(s) and uses[s])]

    def _spell(self, term: Term) -> str:
        if is_anonymous(term):
            return self.named.get(term, "[]")
        return self._spellings.get(term) or self._shorten(term)


def _within(pattern: GraphPattern) -> list[GraphPattern]:
    """The pattern's children, and those of its EXISTS."""
    operands = (leaf for expression in algebra.expressions(pattern) for leaf in algebra.operands(expression))
    return [*algebra.children(pattern), *(e.pattern for e in operands if isinstance(e, algebra.Exists))]


def _leaves(pattern: GraphPattern) -> Iterator[BGP]:
    if isinstance(pattern, BGP) and pattern.triples:
        yield pattern
    for inner in _within(pattern):
        yield from _leaves(inner)


def is_positive(pattern: GraphPattern) -> bool:
    """Whether it is made of triple patterns, joins and unions alone."""
    return all(isinstance(inner, BGP | algebra.Join | Union) for inner in algebra.walk(pattern))
