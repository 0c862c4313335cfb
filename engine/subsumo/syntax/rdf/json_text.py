"""The text of a JSON-LD document as the parser gets it: with every context written out."""

from __future__ import annotations

import json
import mmap
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import pyoxigraph

from subsumo.model.errors import InputError, Position, notify
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.contexts import ContextFinder, Origin
from subsumo.syntax.rdf.documents import Document
from subsumo.syntax.rdf.inlining import Inliner, count_words, definitions_in, names_others
from subsumo.syntax.rdf.json_ld import TOKEN, blocks, outcomes, search, shallow_json, simplify_type_maps
from subsumo.syntax.text import spool

_BLOCK_BYTES = 1 << 20
_AT = rb'"(?<!\\")(?:@|\\u0040)'
_CONTEXT_KEY = re.compile(_AT + rb'context"\s*:\s*(?=["\[{])')
_FLAT = rb'[^"{}]++|"[^"\\]*+"'
_ONLY_OBJECTS = rb"(?:[\s,]++|null|\{(?:%s|\{(?:%s)*+\})*+\})*+\]" % (_FLAT, _FLAT)  # the usual ones, at least
_MAY_NAME_ONE = re.compile(_AT + rb'(?:context"\s*:\s*(?:"|\[(?!%s))|import")' % _ONLY_OBJECTS)
_TYPE_MAP = re.compile(rb'"@container"\s*:\s*(?:\[\s*(?:"@set"\s*,\s*)?)?"@type"')
_JSON_TYPE = re.compile(_AT + rb'json"')

_Span = tuple[int, int]


class JsonText:
    def __init__(self, content: IO[bytes], document: Document) -> None:
        self.content = content
        self.document = document
        self.context_names: list[str] = []
        self._inlined: dict[_Span, bytes] = {}
        self._refusals: dict[_Span, InputError] = {}

    def chunks(self) -> Iterator[bytes]:
        return self._replaced(self._inlined)

    def cause_of(self, error: SyntaxError) -> SyntaxError | InputError:
        """Tell an error of the parser in terms of the text as the user wrote it."""
        if "remote context" in error.msg and self._refusals:
            return next(iter(self._refusals.values()))
        if error.lineno and self._inlined:
            errors = (each for each in outcomes(blocks(self.content), self.document) if isinstance(each, SyntaxError))
            return next((each for each in errors if each.lineno), error)
        return error

    def prepare(self, finder: ContextFinder) -> None:
        if _MAY_NAME_ONE.search(text := _mapped(self.content)):
            self._inline(text, finder)
        has_json = any(map(_JSON_TYPE.search, set(self._inlined.values())))
        if (self._inlined or self._refusals) and (has_json or any(search(self.content, _JSON_TYPE))):
            self._spare_literals()
        if not has_json:
            simplify_type_maps(self.content)
        if any(search(self.content, _TYPE_MAP)) or any(map(_TYPE_MAP.search, set(self._inlined.values()))):
            self._warn_of_scoped_type_maps(text)

    def _inline(self, text: memoryview, finder: ContextFinder) -> None:
        name = self.document.name
        places: dict[bytes, list[_Span]] = {}
        for start, end in _context_spans(text):
            places.setdefault(bytes(text[start:end]), []).append((start, end))
        values = {raw: value for raw in places if names_others(value := _parsed(raw))}
        if not values:
            return
        origin = Origin(name, self.document.base, self.document.path)
        inliner = Inliner(finder, origin, count_words(text), _depth(text))
        positions = dict(zip(values, _positions(text, name, [places[raw][0][0] for raw in values]), strict=True))
        for raw, value in list(values.items()):  # This finds all the contexts, and so all the terms to keep.
            try:
                inliner.inline(value, positions[raw])
            except InputError as error:  # It counts only if the parser comes to use this context.
                self._refusals |= dict.fromkeys(places[raw], error)
                del values[raw]
        for raw, value in values.items():
            inlined = json.dumps(inliner.inline(value, positions[raw]), separators=(",", ":")).encode()
            self._inlined |= dict.fromkeys(places[raw], inlined)
        self._inlined = dict(sorted(self._inlined.items()))
        self.context_names = list(dict.fromkeys(context.origin.name for context in inliner.used))

    def _spare_literals(self) -> None:
        """Only the parser knows what is a JSON literal. So mark each place, and see which marks come out in one."""
        spans, mark = sorted([*self._inlined, *self._refusals]), os.urandom(12).hex()
        marked = {}
        for number, span in enumerate(spans):
            inlined, entry = self._inlined.get(span, b"[]"), b'{"%s-%d":null}' % (mark.encode(), number)
            parts = inlined[1:-1] if inlined.startswith(b"[") else inlined
            marked[span] = b"[%s]" % b",".join(filter(None, (parts, entry)))
        for quad in outcomes(self._replaced(marked), self.document):
            if isinstance(quad, pyoxigraph.Quad) and isinstance(quad.object, pyoxigraph.Literal):
                for found in re.findall(mark + r"-(\d+)", quad.object.value):
                    self._inlined.pop(spans[int(found)], None)
                    self._refusals.pop(spans[int(found)], None)

    def _warn_of_scoped_type_maps(self, text: memoryview) -> None:
        """The parser lets a type's context reach into a map by @type, if the key there has a context too."""
        spans = list(_context_spans(text))
        contexts = {self._inlined.get((start, end)) or bytes(text[start:end]) for start, end in spans}
        entries = [entry for raw in contexts for entry in definitions_in(_parsed(raw)) if isinstance(entry[1], dict)]
        if not any("@context" in definition for _, definition in entries):
            return
        rest, done = count_words(text[spans[-1][1] :]), 0  # the words outside contexts
        for start, end in spans:
            rest.update(count_words(text[done:start]))
            done = end
        scoped = {term for term, definition in entries if "@context" in definition and rest[term]}
        maps = {term for term, definition in entries if "@type" in str(definition.get("@container")) and rest[term]}
        if maps and sum(rest[term] for term in scoped - maps) > 1:
            notify(
                f"{self.document.name}: the triples below {min(maps)!r} may be wrong. In a map by @type, a key with "
                "a scoped context also keeps that of the enclosing node's type. Write the map as an array of nodes."
            )

    def _replaced(self, replacements: dict[_Span, bytes]) -> Iterator[bytes]:
        done = 0
        for (start, end), replacement in replacements.items():
            checkpoint()
            self.content.seek(done)
            for offset in range(done, start, _BLOCK_BYTES):
                yield self.content.read(min(_BLOCK_BYTES, start - offset))
            yield replacement
            done = end
        yield from blocks(self.content, done)


@contextmanager
def json_text(document: Document, finder: ContextFinder) -> Iterator[JsonText]:
    with spool() as copy:
        copy.writelines(shallow_json(document.chunks, document.name))
        text = JsonText(copy, document)
        text.prepare(finder)
        yield text


def _mapped(content: IO[bytes]) -> memoryview:
    """The whole text, without holding a large one in memory."""
    if content.seek(0, os.SEEK_END) <= _BLOCK_BYTES:
        return memoryview(b"".join(blocks(content)))
    descriptor = content.fileno()
    content.flush()
    return memoryview(mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ))  # It closes with its last view.


def _context_spans(text: memoryview) -> Iterator[_Span]:
    """Where the values of the outermost "@context" keys are."""
    end = 0
    while key := _CONTEXT_KEY.search(text, end):
        checkpoint()
        depth = 0
        for token in TOKEN.finditer(text, key.end()):
            depth += (token[0] in b"[{") - (token[0] in b"]}")
            end = token.end()
            if not depth:
                break
        yield key.end(), end


def _parsed(raw: bytes) -> Any:
    try:
        return json.loads(raw)
    except ValueError:  # The parser reports it, with its place.
        return None


def _depth(text: memoryview) -> int:
    depth = deepest = 0
    for token in TOKEN.finditer(text):
        if token[0] == b"{":
            deepest = max(deepest, depth := depth + 1)
        elif token[0] == b"}":
            depth -= 1
    return deepest


def _positions(text: memoryview, name: str, offsets: list[int]) -> Iterator[Position]:
    """The places of ascending offsets."""
    line, column, done = 1, 1, 0
    for offset in offsets:
        for start in range(done, offset, _BLOCK_BYTES):
            block = bytes(text[start : min(start + _BLOCK_BYTES, offset)])
            _, is_new_line, last = block.rpartition(b"\n")
            line += block.count(b"\n")
            column = (1 if is_new_line else column) + len(last.decode(errors="ignore"))
        done = offset
        yield Position(name, line, column)
