"""SWRL rules in Turtle, from the syntax that editors show."""

import re

from subsumo.syntax.swrl import SWRL, SWRLB

_ATOM = re.compile(r"(\[.*\]|[\w:]+)\((.*)\)")
_KINDS = {"sameAs": "SameIndividualAtom", "differentFrom": "DifferentIndividualsAtom"}


def swrl(text, node="[]"):
    """Write `:p(?x, ?y) & add(?z, ?y, 1) -> :q(?x, ?z)`. The properties :p, :q and :r relate individuals."""
    body, head = (
        " ".join(_atom(atom.strip()) for atom in side.split("&") if atom.strip()) for side in text.split("->")
    )
    variables = "".join(f"{name} a {SWRL.Variable} . " for name in re.findall(r"\?\w+", text))
    written = f"{variables}{node} a {SWRL.Imp} ; {SWRL.body} ({body}) ; {SWRL.head} ({head}) .\n"
    return re.sub(r"\?(\w+)", r"<urn:swrl:var#\1>", written)


def _atom(text):
    predicate, inside = _ATOM.fullmatch(text).groups()
    arguments = inside.split(", ")
    parts = dict(zip(("argument1", "argument2"), arguments, strict=False))
    if predicate in _KINDS:
        kind = _KINDS[predicate]
    elif predicate.isalpha():
        kind, parts = "BuiltinAtom", {"builtin": getattr(SWRLB, predicate), "arguments": f"({' '.join(arguments)})"}
    elif len(arguments) == 2:
        kind = "IndividualPropertyAtom" if re.search(r":[pqr]\b", predicate) else "DatavaluedPropertyAtom"
        parts["propertyPredicate"] = predicate
    elif "xsd:" in predicate or "oneOf" in predicate:
        kind, parts["dataRange"] = "DataRangeAtom", predicate
    else:
        kind, parts["classPredicate"] = "ClassAtom", predicate
    return f"[ a {getattr(SWRL, kind)} ; {' ; '.join(f'{getattr(SWRL, p)} {o}' for p, o in parts.items())} ]"
