import { clearLine, createInterface, type Interface, moveCursor } from 'node:readline';
import { PassThrough } from 'node:stream';
import { styled } from './help';
import { HISTORY_LINES, History } from './history';
import { Keyboard } from './keyboard';

export interface Suggestions {
  hint(line: string): string;
  completions(line: string): string[];
}

/** Reads lines from a terminal. Readline does the editing, and is handed keys one by one so that hints fit between. */
export class LineEditor {
  readonly #keyboard = new Keyboard();
  readonly #history = new History(process.env.REDISCLI_HISTFILE);
  readonly #suggestions: Suggestions;
  readonly #canDraw = process.stdout.isTTY && process.env.TERM !== 'dumb';
  /** What Tab goes through, the next first. The line as it was typed is among them. */
  #choices: string[] = [];
  #isHintShown = false;

  constructor(suggestions: Suggestions) {
    this.#suggestions = suggestions;
  }

  /** Gives undefined for Ctrl-C, or Ctrl-D on an empty line. */
  async read(prompt: string): Promise<string | undefined> {
    const editor = createInterface({
      input: new PassThrough(),
      output: process.stdout,
      terminal: true,
      prompt,
      history: this.#history.lines.slice(-HISTORY_LINES).reverse(),
      historySize: HISTORY_LINES,
    });
    // Readline would suspend the process with the terminal still raw.
    editor.on('SIGTSTP', () => {});
    this.#keyboard.listen();
    try {
      editor.prompt();
      const line = await this.#edit(editor);
      if (line === undefined) process.stdout.write('\n');
      else this.#history.add(line);
      return line;
    } finally {
      editor.close();
      this.#keyboard.release();
    }
  }

  async #edit(editor: Interface): Promise<string | undefined> {
    for (;;) {
      const keystroke = await this.#keyboard.next();
      if (keystroke === undefined) return undefined;
      const { text, key } = keystroke;
      const { line } = editor;
      this.#hideHint();
      if (key?.ctrl && (key.name === 'c' || (key.name === 'd' && line === ''))) return undefined;
      if (key?.name === 'tab') {
        if (this.#canDraw) this.#complete(editor);
      } else {
        this.#choices = [];
        editor.write(text, key);
      }
      if (text === '\r' || text === '\n') return line;
      if (this.#canDraw) this.#showHint(editor);
    }
  }

  #complete(editor: Interface): void {
    if (this.#choices.length === 0) this.#choices = [...this.#suggestions.completions(editor.line), editor.line];
    const [choice, ...others] = this.#choices;
    this.#choices = [...others, choice];
    editor.write('', { ctrl: true, name: 'e' });
    editor.write('', { ctrl: true, name: 'u' });
    editor.write(choice);
  }

  #showHint(editor: Interface): void {
    if (editor.cursor < editor.line.length) return;
    // A hint that wrapped would leave readline wrong about the cursor's row.
    const room = (process.stdout.columns || 80) - editor.getCursorPos().cols - 1;
    const hint = this.#suggestions
      .hint(editor.line)
      .replace(/[^ -~]/g, '?')
      .slice(0, Math.max(0, room));
    if (hint === '') return;
    process.stdout.write(styled(hint, 'grey'));
    moveCursor(process.stdout, -hint.length, 0);
    this.#isHintShown = true;
  }

  #hideHint(): void {
    if (this.#isHintShown) clearLine(process.stdout, 1);
    this.#isHintShown = false;
  }
}
