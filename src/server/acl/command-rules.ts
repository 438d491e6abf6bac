import { ABSENT_COMMANDS } from '../../contract/absent';
import { CATEGORIES, type Catalog, type CommandInfo } from '../../contract/description';
import type { Request } from '../../protocol/frame-parser';
import { lowerCase } from '../../support/bytes/words';

const UNKNOWN = 'Unknown command or category name in ACL';

function withSubcommands(command: CommandInfo): CommandInfo[] {
  return [command, ...command.subcommands];
}

/** Which commands a selector allows: everything or nothing, and then rules such as `+get` and `-@admin` in turn. */
export class CommandRules {
  readonly #catalog: Catalog;
  readonly #startsWithAll: boolean;
  readonly #rules: readonly string[];
  /** By a command's id: whether it is allowed, or the first arguments with which it is. */
  #verdicts: (boolean | string[])[] | undefined = undefined;

  constructor(catalog: Catalog, startsWithAll = false, rules: readonly string[] = []) {
    this.#catalog = catalog;
    this.#startsWithAll = startsWithAll;
    this.#rules = rules;
  }

  get allowsAll(): boolean {
    return this.#startsWithAll && this.#rules.every((rule) => rule[0] === '+');
  }

  /** These rules and one more, less those that it overrides. Throws if it names nothing. */
  with(given: string): CommandRules {
    const rule = lowerCase(given);
    const subject = rule.slice(1);
    if (subject === '@all') return new CommandRules(this.#catalog, rule[0] === '+');
    this.#validate(rule[0] === '+', subject);
    const kept = this.#rules.filter((old) => old.slice(1) !== subject && !old.startsWith(`${subject}|`, 1));
    return new CommandRules(this.#catalog, this.#startsWithAll, [...kept, rule]);
  }

  allows(command: CommandInfo, request: Request): boolean {
    this.#verdicts ??= this.#workOut();
    const verdict = this.#verdicts[command.id];
    if (verdict === true || command.flags.has('no_auth')) return true;
    return verdict !== false && request.length > 1 && verdict.some((word) => request[1].spells(word));
  }

  describe(): string {
    return [this.#startsWithAll ? '+@all' : '-@all', ...this.#rules].join(' ');
  }

  #validate(allows: boolean, subject: string): void {
    if (subject[0] === '@') {
      if (!CATEGORIES.some((category) => `@${category}` === subject)) throw new Error(UNKNOWN);
      return;
    }
    if (this.#catalog.named(subject) || ABSENT_COMMANDS.includes(subject)) return;
    const bar = subject.lastIndexOf('|');
    const command = allows && bar > 0 ? this.#catalog.named(subject.slice(0, bar)) : undefined;
    if (!command) throw new Error(UNKNOWN);
    if (command.depth > 1) throw new Error('Allowing first-arg of a subcommand is not supported');
    // A word with a space or a line break in it could not be read back from a file.
    if (!/^[^\s\0]+$/.test(subject.slice(bar + 1))) throw new Error('Syntax error');
    if (command.subcommands.length > 0) throw new Error(UNKNOWN);
  }

  #workOut(): (boolean | string[])[] {
    const verdicts: (boolean | string[])[] = [];
    for (const { id } of this.#catalog.all) verdicts[id] = this.#startsWithAll;
    for (const rule of this.#rules) {
      const subject = rule.slice(1);
      const named = this.#commandsIn(subject);
      for (const { id } of named.flatMap(withSubcommands)) verdicts[id] = rule[0] === '+';
      const [name, firstArgument] = subject.split('|');
      const command = named.length === 0 && firstArgument ? this.#catalog.named(name) : undefined;
      if (!command || command.subcommands.length > 0) continue;
      const earlier = verdicts[command.id];
      if (earlier !== true) verdicts[command.id] = [...(earlier || []), firstArgument];
    }
    return verdicts;
  }

  #commandsIn(subject: string): CommandInfo[] {
    return this.#catalog.all.filter((command) =>
      subject[0] === '@' ? command.categories.some((category) => `@${category}` === subject) : command.name === subject,
    );
  }
}
