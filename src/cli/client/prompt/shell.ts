import { fromByteText, splitWords, toByteText } from '../../../support/bytes/words';
import { ConnectionFailure } from '../failure';
import type { Format } from '../formats';
import { inputLines } from '../input';
import type { Outputs } from '../output';
import type { Runner } from '../runner';
import type { Session } from '../session';
import { Catalog } from './catalog';
import { asksForHelp, helpOn, overview } from './help';
import { LineEditor } from './line-editor';

const CLEAR_SCREEN = '\x1b[H\x1b[2J';
const NOTABLE_MILLISECONDS = 500;

export interface ShellParts extends Outputs {
  readonly name: string;
  readonly format: Format;
  readonly session: Session;
  readonly runner: Runner;
}

/** Runs lines, from the prompt or from standard input. A few of them are the client's own commands. */
export class Shell {
  readonly #parts: ShellParts;
  #catalog = new Catalog();
  #showsHints = true;

  constructor(parts: ShellParts) {
    this.#parts = parts;
  }

  async run(): Promise<void> {
    const { session, runner } = this.#parts;
    const interrupt = (): void => {
      if (!runner.interrupt()) process.exit(1);
    };
    process.on('SIGINT', interrupt);
    try {
      await this.#tolerating(() => session.connect());
      for await (const line of process.stdin.isTTY ? this.#typedLines() : inputLines()) {
        const words = splitWords(line);
        if (words === undefined) await this.#parts.stdout.line('Invalid argument(s)');
        else if (/^(quit|exit)$/i.test(words[0] ?? '')) return;
        else if (words.length > 0) await this.#tolerating(() => this.#obey(words));
      }
    } finally {
      process.off('SIGINT', interrupt);
    }
  }

  async help(topic: readonly string[]): Promise<void> {
    const { name, session, stdout, stderr } = this.#parts;
    if (topic.length === 0) return stdout.line(overview(name));
    if (this.#catalog.pages.length === 0) await session.connect();
    await this.#catalog.load(session);
    const { pages } = this.#catalog;
    if (pages.length === 0) return stderr.line('No help is available: the server has not answered COMMAND DOCS');
    return stdout.print([helpOn(topic, pages)]);
  }

  async *#typedLines(): AsyncIterable<string> {
    const { session, stdout } = this.#parts;
    const editor = new LineEditor({
      hint: (line) => (this.#showsHints ? this.#catalog.hint(line) : ''),
      completions: (line) => this.#catalog.completions(line),
    });
    for (;;) {
      await this.#tolerating(() => this.#catalog.load(session));
      await stdout.finishLine();
      const line = await editor.read(fromByteText(session.prompt));
      if (line === undefined) return;
      yield toByteText(line);
    }
  }

  async #tolerating(action: () => Promise<unknown>): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof ConnectionFailure)) throw error;
      this.#parts.session.disconnect();
      await this.#parts.stderr.line(error.message);
    }
  }

  async #obey(words: readonly string[]): Promise<void> {
    const { session, stdout } = this.#parts;
    const name = words[0].toLowerCase();
    if (name.startsWith(':')) return this.#setPreference(words);
    if (name === 'clear' && words.length === 1) return void process.stdout.write(CLEAR_SCREEN);
    if (name === 'connect' && words.length === 3) {
      this.#catalog = new Catalog();
      await session.moveTo({ host: words[1], port: Number(words[2]) });
      return;
    }
    if (words.length === 1 || !/^[+-]?\d+$/.test(name)) return this.#repeat(words, 1);
    if (Number(name) <= 0) return stdout.line('Invalid redis-cli repeat command option value.');
    return this.#repeat(words.slice(1), Number(name));
  }

  async #repeat(words: readonly string[], times: number): Promise<void> {
    const { runner, format, stdout } = this.#parts;
    if (asksForHelp(words)) return this.help(words.slice(1));
    const start = performance.now();
    await runner.run(words, times);
    const elapsed = performance.now() - start;
    if (format === 'readable' && elapsed >= NOTABLE_MILLISECONDS)
      await stdout.line(`(${(elapsed / 1000).toFixed(2)}s)`);
  }

  async #setPreference([command, preference]: readonly string[]): Promise<void> {
    const { stdout } = this.#parts;
    if (command.toLowerCase() !== ':set' || preference === undefined) {
      return stdout.line(`unknown redis-cli internal command '${command}'`);
    }
    if (!/^(no)?hints$/i.test(preference)) return stdout.line(`unknown redis-cli preference '${preference}'`);
    this.#showsHints = preference.toLowerCase() === 'hints';
  }
}
