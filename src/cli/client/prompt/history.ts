import { appendFileSync, chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { splitWords } from '../../../support/bytes/words';

export const HISTORY_LINES = 1000;
const OWNER_ONLY = 0o600;

const WITH_PASSWORDS = [
  /^(auth|acl setuser) /,
  /^(hello|migrate) (.* )?auth2? /s,
  /^(config set|sentinel (config )?set) (.* )?(requirepass|(master|primary)(auth|user)|\S+-pass) /s,
];

/** A line whose quotes do not balance is judged too, as it is likely to be a mistyped password. */
export function holdsPassword(line: string): boolean {
  const words = splitWords(line) ?? line.replace(/["']/g, '').trim().split(/\s+/);
  const command = `${words.join(' ').toLowerCase()} `.replace(/^[+-]?\d+ /, '');
  return WITH_PASSWORDS.some((pattern) => pattern.test(command));
}

function ifPossible(action: () => void): void {
  try {
    action();
  } catch {
    // The prompt works without the file, as in a container that has no home folder.
  }
}

/** The lines typed at the prompt. Each is appended to the file, so that prompts side by side lose none. */
export class History {
  /** The oldest first. */
  lines: string[] = [];
  #path: string | undefined;

  constructor(path: string | undefined) {
    ifPossible(() => {
      const file = path || join(homedir(), '.rediscli_history');
      if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) return;
      this.#path = file;
      const all = readFileSync(file, 'utf8').split(/\r?\n/).filter(Boolean);
      this.lines = all.slice(-HISTORY_LINES);
      chmodSync(file, OWNER_ONLY);
      if (all.length > 2 * HISTORY_LINES) writeFileSync(file, `${this.lines.join('\n')}\n`);
    });
  }

  add(line: string): void {
    if (line.trim() === '' || line === this.lines.at(-1) || holdsPassword(line)) return;
    this.lines.push(line);
    const path = this.#path;
    if (path !== undefined) ifPossible(() => appendFileSync(path, `${line}\n`, { mode: OWNER_ONLY }));
  }
}
