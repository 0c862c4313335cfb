// Splitting SPARQL and Turtle into tokens, to colour them and to find their IRIs. The server does the real parsing.

import { about } from "./calls.js";

const KINDS = {
  comment: /#.*/,
  string: /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?/,
  iri: /<[^<>"{}|^`\s]*>/,
  variable: /[?$][\p{L}\p{N}_]+/u,
  blank: /_:[\w.-]*\w/,
  name: /(?:[A-Za-z](?:[\w.-]*[\w-])?)?:(?:(?:[\p{L}\p{N}_%:.-]|\\.)*(?:[\p{L}\p{N}_%-]|\\.))?/u,
  number: /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/,
  word: /@?\p{L}[\p{L}\p{N}_-]*/u,
  other: /\s+|[^]/,
};
const pattern = (kinds) =>
  new RegExp(
    Object.entries(kinds)
      .map(([kind, { source }]) => `(?<${kind}>${source})`)
      .join("|"),
    "gu",
  );
const IN_CODE = pattern(KINDS);
// A sentence has apostrophes, and no comments.
const IN_PROSE = pattern({ ...KINDS, comment: /(?!)/, string: /"(?:\\.|[^"\\\n])*"/ });
const DECLARATION = /prefix\s+([\w.-]*):\s*<([^<>\s]*)>/gi;

export const prefixesOf = (text) =>
  new Map([...Object.entries(about.prefixes), ...[...text.matchAll(DECLARATION)].map(([, name, iri]) => [name, iri])]);

// The full spelling of a prefixed name, if its prefix is known.
export function expanded(name, prefixes) {
  const [, prefix, local] = name.match(/^([^:]*):(.*)$/);
  return prefixes.has(prefix) ? `<${prefixes.get(prefix)}${local.replaceAll("\\", "")}>` : undefined;
}

// Each has its `kind`, `text` and `start`. One that names a resource has its `term`.
export function tokens(text, isProse = false) {
  const prefixes = prefixesOf(text);
  let isNamespace = false;
  return [...text.matchAll(isProse ? IN_PROSE : IN_CODE)].map(({ 0: text, index, groups }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    const isBare = kind === "name" && text.endsWith(":");
    const term = kind === "iri" ? !isNamespace && text : kind === "name" && !isBare && expanded(text, prefixes);
    if (text.trim()) isNamespace = isBare;
    return { kind, text, start: index, term };
  });
}
