import { emitKeypressEvents, type Key } from 'node:readline';

/** A special key, or a run of plain text. */
export interface Keystroke {
  text: string;
  readonly key?: Key;
}

/** Queues keystrokes, so that pasted lines wait for their own prompts. */
export class Keyboard {
  readonly #queue: Keystroke[] = [];
  #hasEnded = false;
  #wake: (() => void) | undefined;

  constructor() {
    emitKeypressEvents(process.stdin);
    process.stdin.on('keypress', (text: string | undefined, key: Key) => this.#add(text ?? '', key));
    for (const event of ['end', 'error']) {
      process.stdin.on(event, () => {
        this.#hasEnded = true;
        this.#wake?.();
      });
    }
  }

  listen(): void {
    if (!this.#hasEnded) process.stdin.setRawMode(true).resume();
  }

  /** Gives the terminal back, so that Ctrl-C is a signal again. */
  release(): void {
    if (!this.#hasEnded) process.stdin.setRawMode(false).pause();
  }

  /** Gives undefined once the terminal has gone. */
  async next(): Promise<Keystroke | undefined> {
    while (this.#queue.length === 0 && !this.#hasEnded) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    return this.#queue.shift();
  }

  #add(text: string, key: Key): void {
    const last = this.#queue.at(-1);
    if (key.ctrl || key.meta || !/^\P{Cc}+$/u.test(text)) this.#queue.push({ text, key });
    // The whole line is measured after each keystroke, which would make a long paste quadratic.
    else if (last && !last.key) last.text += text;
    else this.#queue.push({ text });
    this.#wake?.();
  }
}
