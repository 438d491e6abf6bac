import type { Dice } from './dice';

/** A command's words, with one byte per character. */
export type Words = string[];

/** Makes one argument, or several. */
export type Term = (dice: Dice) => string | number | Words;
export type Vocabulary = Record<string, Term>;

type Writer = (dice: Dice, words: Words) => void;

const MOST_REPEATS = 4;

/**
 * Compiles a template such as `SET key value [NX|XX] [(EX|PX) ttl]` or `MSET (key value)...`.
 * A word that starts in lower case is a term of the vocabulary, and any other is literal.
 * `(a|b)` is a choice, `[a|b]` an optional choice, and `...` repeats what it follows.
 */
export function compileTemplate(template: string, vocabulary: Vocabulary): (dice: Dice) => Words {
  const tokens: string[] = template.match(/\.\.\.|[[\]()|]|[^\s[\]()|.]+/g) ?? [];

  function sequence(): Writer {
    const parts: Writer[] = [];
    while (tokens.length > 0 && !'|])'.includes(tokens[0])) parts.push(repeatable());
    return (dice, words) => {
      for (const part of parts) part(dice, words);
    };
  }

  function repeatable(): Writer {
    const part = atom(tokens.shift() as string);
    if (tokens[0] !== '...') return part;
    tokens.shift();
    return (dice, words) => {
      for (let left = dice.integer(1, MOST_REPEATS); left > 0; left--) part(dice, words);
    };
  }

  function choice(probability: number): Writer {
    const alternatives = [sequence()];
    while (tokens.shift() === '|') alternatives.push(sequence());
    return (dice, words) => dice.chance(probability) && dice.pick(alternatives)(dice, words);
  }

  function atom(token: string): Writer {
    if (token === '(') return choice(1);
    if (token === '[') return choice(0.5);
    if (!/^[a-z]/.test(token)) return (dice, words) => words.push(dice.chance(0.05) ? token.toLowerCase() : token);
    const term = vocabulary[token];
    if (!term) throw new Error(`The vocabulary has no "${token}", which this template uses: ${template}`);
    return (dice, words) => {
      const made = term(dice);
      if (Array.isArray(made)) words.push(...made);
      else words.push(String(made));
    };
  }

  const write = sequence();
  return (dice) => {
    const words: Words = [];
    write(dice, words);
    return words;
  };
}

export const oneOf =
  (...choices: (string | number)[]): Term =>
  (dice) =>
    dice.pick(choices);

export const between =
  (low: number, high: number): Term =>
  (dice) =>
    dice.integer(low, high);

export const either =
  (...terms: Term[]): Term =>
  (dice) =>
    dice.pick(terms)(dice);

export const mostly =
  (usual: Term, rare: Term, rarity = 0.08): Term =>
  (dice) =>
    dice.chance(rarity) ? rare(dice) : usual(dice);

/** `numbered('list', 3)` makes `list0`, `list1` or `list2`. */
export const numbered =
  (prefix: string, count: number): Term =>
  (dice) =>
    `${prefix}${dice.integer(0, count - 1)}`;

/** From `low` to `high` rounds of the terms. */
export const several =
  (low: number, high: number, ...terms: Term[]): Term =>
  (dice) =>
    Array.from({ length: dice.integer(low, high) }, () => terms.flatMap((term) => term(dice)))
      .flat()
      .map(String);
