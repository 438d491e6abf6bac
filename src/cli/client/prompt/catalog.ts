import { splitWords } from '../../../support/bytes/words';
import { fieldsOf, type Reply, textOf } from '../connection/reply';
import { ConnectionFailure } from '../failure';
import type { Session } from '../session';
import { type Argument, readArguments, remainingArguments, spellArguments } from './syntax';

export interface CommandPage {
  /** In capitals, as in `CLIENT KILL`. */
  readonly name: string;
  readonly summary: string;
  readonly since: string;
  readonly group: string;
  readonly arguments: readonly Argument[];
}

/** Errors that may pass, after AUTH or with time, so that COMMAND DOCS is worth asking again. */
const PASSING_REFUSAL = /^(NOAUTH|LOADING|BUSY) /;

function readPages(reply: Reply | undefined): CommandPage[] {
  return [...fieldsOf(reply)].flatMap(([name, description]) => {
    const fields = fieldsOf(description);
    const page: CommandPage = {
      name: name.replace('|', ' ').toUpperCase(),
      summary: textOf(fields.get('summary')),
      since: textOf(fields.get('since')),
      group: textOf(fields.get('group')),
      arguments: readArguments(fields.get('arguments')),
    };
    return [page, ...readPages(fields.get('subcommands'))];
  });
}

/** What the server says of its commands. It is empty until the server has answered COMMAND DOCS. */
export class Catalog {
  pages: readonly CommandPage[] = [];
  #isSettled = false;

  /** Asks the server, unless it has given a final answer already. */
  async load(session: Session): Promise<void> {
    if (this.#isSettled || !session.connection || session.isInTransaction) return;
    try {
      const reply = await session.connection.call('COMMAND', 'DOCS');
      this.#isSettled = !PASSING_REFUSAL.test(textOf(reply));
      this.fill(reply);
    } catch (error) {
      if (!(error instanceof ConnectionFailure)) throw error;
      // A proxy may hang up on a command that it does not know.
      this.#isSettled = true;
      await session.moveTo(session.address);
    }
  }

  fill(docs: Reply): void {
    this.pages = readPages(docs).sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** The syntax that may follow what has been typed, to be shown straight after it. */
  hint(line: string): string {
    const words = splitWords(line) ?? [];
    if (/^\d+$/.test(words[0] ?? '')) words.shift();
    for (const length of [2, 1]) {
      const name = words.slice(0, length).join(' ').toUpperCase();
      const page = this.pages.find((candidate) => candidate.name === name);
      if (page === undefined) continue;
      const syntax = spellArguments(remainingArguments(page.arguments, words.slice(length)));
      return syntax === '' || line.endsWith(' ') ? syntax : ` ${syntax}`;
    }
    return '';
  }

  /** The whole lines that this one could be the start of. */
  completions(line: string): string[] {
    const [, lead, start] = /^(\s*(?:(?:help|\?|\d+)\s+)?)(.*)$/is.exec(line) ?? ['', '', line];
    const names = this.pages.map(({ name }) => name);
    const groups = /help|\?/i.test(lead) ? [...new Set(this.pages.map(({ group }) => `@${group}`))].sort() : [];
    return [...names, ...groups]
      .filter((topic) => topic.toUpperCase().startsWith(start.toUpperCase()))
      .map((topic) => lead + topic);
  }
}
