"""Arrow columns of terms."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import plain_text


def plain_column(terms: pa.Array) -> pa.Array:
    """Apply `plain_text` to a column."""
    iris = pc.starts_with(terms, "<")
    texts = pc.utf8_slice_codeunits(terms, 1, -1)
    if pc.all(iris).as_py():
        return texts
    before_last_quote = pc.list_element(pc.split_pattern(terms, '"', max_splits=1, reverse=True), 0)
    others = pc.if_else(pc.starts_with(terms, '"'), pc.utf8_slice_codeunits(before_last_quote, 1), terms)
    texts = pc.if_else(iris, texts, others)
    escaped = pc.match_substring(texts, "\\").fill_null(False)
    if not escaped.true_count:
        return texts
    unescaped = pa.array(map(plain_text, terms.filter(escaped).to_pylist()), texts.type)
    return pc.replace_with_mask(texts, escaped, unescaped)
