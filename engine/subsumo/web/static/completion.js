// What may be meant by the word that is being typed: the query's variables, or terms of the data.

import { call } from "./calls.js";
import { expanded, prefixesOf, tokens } from "./tokens.js";

const OFFERS = 8;
const KEYWORDS =
  `ask avg base bind bound by concat construct contains count describe distinct exists false filter from graph
  group having in lang limit max min minus named not offset optional order prefix regex select str sum true union values
  where`.split(/\s+/);

// Gives the `start` and `end` of the word, and `offers` for it: each a `text` to put in its place, with a `note`.
export async function completions(text, caret, isQuery) {
  const all = tokens(text);
  const word = all.find(({ start, text }) => start + text.length === caret);
  const before = all.findLast((token) => token.start < word?.start && token.text.trim())?.text.toLowerCase();
  let offers = [];
  if (word?.kind === "variable" || word?.text === "?") {
    const names = new Set(
      all.filter((each) => each.kind === "variable" && each.text.startsWith(word.text)).map((each) => each.text),
    );
    offers = [...names].map((text) => ({ text, note: "" }));
  } else if (before !== "prefix" && (word?.kind === "name" || (word?.kind === "word" && mayBeName(word.text)))) {
    const sorts = !isQuery ? ["resource"] : before === "a" ? ["class", "unused"] : ["property", "class", "resource"];
    offers = await terms(word.text, prefixesOf(text), sorts);
  }
  // A word that is whole needs no list in the way.
  if (offers.length === 1 && offers[0].text === word.text) offers = [];
  return {
    start: word?.start,
    end: caret,
    offers: offers.filter((offer) => offer.note || offer.text !== word.text).slice(0, OFFERS),
  };
}

const mayBeName = (word) =>
  word.length > 1 && word[0] !== "@" && !KEYWORDS.some((keyword) => keyword.startsWith(word.toLowerCase()));

async function terms(word, prefixes, sorts) {
  const [, prefix, words] = word.match(/^(?:([^:]*):)?(.*)$/);
  const namespace = prefixes.get(prefix);
  const report = await call("search", { words, namespace, limit: OFFERS });
  // The query may declare prefixes of its own, or give those of the data another meaning.
  const spelling = ({ term, short }) => {
    const own = [...prefixes]
      .filter(([, iri]) => term.startsWith(`<${iri}`))
      .map(([name, iri]) => `${name}:${term.slice(iri.length + 1, -1)}`);
    const fits = (name) => /^[\w.-]*:[\wÀ-ÖØ-öø-˿][\wÀ-ÖØ-öø-˿-]*$/.test(name) && expanded(name, prefixes) === term;
    return [...own.filter((name) => name.startsWith(`${prefix}:`)), short, ...own].find(fits) ?? term;
  };
  const offer =
    (sort) =>
    ({ term }) => {
      const text = spelling(term);
      const label = !text.toLowerCase().includes(term.name.toLowerCase().replaceAll(" ", "")) && `${term.name} · `;
      return { text, note: `${label || ""}${sort === "unused" ? "not in use" : sort}` };
    };
  const begins = ({ text }) =>
    text
      .replace(/^<.*[/#](?!>)|^[^<:]*:/, "")
      .toLowerCase()
      .startsWith(words.toLowerCase());
  return sorts.flatMap((sort) => report[sort].matches.map(offer(sort))).sort((a, b) => begins(b) - begins(a));
}
