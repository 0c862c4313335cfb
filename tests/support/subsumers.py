"""Common subsumers straight from the definitions and algorithms of Colucci et al., with no shortcut."""

from itertools import count

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def blank(term):
    return term.startswith("_:")


def rooted_graph(root, triples, depth=None):
    """Algorithm 2: the triples whose subject is less than `depth` steps from the root."""
    near = {root}
    for _ in range(len(triples) if depth is None else depth - 1):
        near |= {term for triple in triples if triple[0] in near for term in triple[1:]}
    return root, tuple(triple for triple in triples if triple[0] in near)


def find_lcs(a, b):
    """Algorithms 1 and 3. Only IRIs and literals stay when paired with themselves."""
    records, triples, numbers = {}, set(), count()
    about = [{}, {}]
    for index, (_, graph) in zip(about, (a, b), strict=True):
        for triple in graph:
            index.setdefault(triple[0], []).append(triple)

    def explore(s, t):
        if (s, t) not in records:
            x = records[s, t] = s if s == t and not blank(s) else f"_:r{next(numbers)}"
            for _, p, c in about[0].get(s, ()):
                for _, q, d in about[1].get(t, ()):
                    triples.add((x, explore(p, q), explore(c, d)))
        return records[s, t]

    return explore(a[0], b[0]), tuple(sorted(triples))


def informative(graph):
    """The triples that name a value or a property other than rdf:type, or lead to such a triple."""
    root, triples = graph
    kept = set()
    while True:
        subjects = {triple[0] for triple in kept}
        more = {(s, p, o) for s, p, o in triples if not blank(o) or not (blank(p) or p == TYPE) or {p, o} & subjects}
        if more == kept:
            return root, tuple(sorted(kept))
        kept = more


def entails(a, b):
    """Definition 6, by backtracking over the triple with the fewest images."""

    def images(triple, mapping):
        for target in a[1]:
            trial = {}
            if all(
                (mapping[x] if x in mapping else trial.setdefault(x, y) if blank(x) else x) == y
                for x, y in zip(triple, target, strict=True)
            ):
                yield trial

    def extend(triples, mapping):
        if not triples:
            return True
        options, triple = min((([*images(t, mapping)], t) for t in triples), key=lambda entry: len(entry[0]))
        return any(extend(triples - {triple}, mapping | option) for option in options)

    return (blank(b[0]) or a[0] == b[0]) and extend(set(b[1]), {b[0]: a[0]})
