import { fieldsOf, itemsOf, type Reply, textOf } from '../connection/reply';

/** An argument as COMMAND DOCS describes it. */
export interface Argument {
  /** `oneof`, `block`, `pure-token`, or the type of a value. */
  readonly type: string;
  readonly name: string;
  readonly keyword: string | undefined;
  readonly isOptional: boolean;
  readonly repeats: boolean;
  readonly repeatsKeyword: boolean;
  readonly parts: readonly Argument[];
}

export function readArguments(reply: Reply | undefined): Argument[] {
  return itemsOf(reply).map((item) => {
    const fields = fieldsOf(item);
    const flags = itemsOf(fields.get('flags')).map(textOf);
    return {
      type: textOf(fields.get('type')),
      name: textOf(fields.get('display_text') ?? fields.get('name')),
      keyword: fields.has('token') ? textOf(fields.get('token')) || '""' : undefined,
      isOptional: flags.includes('optional'),
      repeats: flags.includes('multiple'),
      repeatsKeyword: flags.includes('multiple_token'),
      parts: readArguments(fields.get('arguments')),
    };
  });
}

function spellOne({ type, name, keyword, isOptional, repeats, repeatsKeyword, parts }: Argument): string {
  const value = parts.length > 0 ? parts.map(spellOne).join(type === 'oneof' ? '|' : ' ') : name;
  const once = type === 'pure-token' ? (keyword ?? name) : keyword === undefined ? value : `${keyword} ${value}`;
  const all = repeats ? `${once} [${repeatsKeyword ? once : value} ...]` : once;
  return isOptional ? `[${all}]` : all;
}

export function spellArguments(list: readonly Argument[]): string {
  return list.map(spellOne).join(' ');
}

/** The arguments that the next word could belong to: up to the first that cannot be left out. */
function reachable(list: readonly Argument[]): readonly Argument[] {
  const required = list.findIndex(({ isOptional }) => !isOptional);
  return required < 0 ? list : list.slice(0, required + 1);
}

/** Whether an argument can start with this keyword or, given none, with a value. */
function canStartWith(argument: Argument, keyword: string | undefined): boolean {
  if (argument.keyword !== undefined || argument.parts.length === 0) return argument.keyword?.toUpperCase() === keyword;
  const firsts = argument.type === 'oneof' ? argument.parts : reachable(argument.parts);
  return firsts.some((part) => canStartWith(part, keyword));
}

function choose(candidates: readonly Argument[], word: string): Argument | undefined {
  return (
    candidates.find((argument) => canStartWith(argument, word.toUpperCase())) ??
    candidates.find((argument) => canStartWith(argument, undefined))
  );
}

/** What is left of an argument after its first word. */
function restOf(argument: Argument, word: string): readonly Argument[] {
  if (argument.keyword !== undefined) {
    return argument.type === 'pure-token'
      ? []
      : [{ ...argument, keyword: undefined, isOptional: false, repeats: false }];
  }
  if (argument.type !== 'oneof') return advance(argument.parts, word);
  const choice = choose(argument.parts, word);
  return choice ? advance([choice], word) : [];
}

function advance(list: readonly Argument[], word: string): readonly Argument[] {
  const chosen = choose(reachable(list), word);
  if (chosen === undefined) return [];
  const at = list.indexOf(chosen);
  // Options that have keywords come in any order.
  const passed = chosen.isOptional && canStartWith(chosen, word.toUpperCase()) ? list.slice(0, at) : [];
  const keyword = chosen.repeatsKeyword ? chosen.keyword : undefined;
  const again = chosen.repeats ? [{ ...chosen, keyword, isOptional: true }] : [];
  return [...restOf(chosen, word), ...again, ...passed, ...list.slice(at + 1)];
}

/** The arguments that may still follow these words. */
export function remainingArguments(list: readonly Argument[], words: readonly string[]): readonly Argument[] {
  return words.reduce(advance, list);
}
