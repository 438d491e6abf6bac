import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { wallClock } from '../support/real-time';
import { codeOf } from '../support/reply-error';

/** A holder on another host cannot be asked, so it shows that it lives by touching the file. */
const HEARTBEAT_MILLISECONDS = 2000;
const SILENCE_MILLISECONDS = 10_000;

/** What tells a process from an earlier one with the same number, where the system says. */
function birthOf(pid: number): string {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').pop()?.split(' ') ?? [];
    return fields[0] === 'Z' ? 'dead' : fields[19];
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Who holds a lock, or undefined if nobody does any more. */
function holderOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  const [pid, host, birth] = readFileSync(path, 'utf8').split('\n');
  const lives =
    host === hostname()
      ? isRunning(Number(pid)) && birthOf(Number(pid)) === birth
      : wallClock() - stats.mtimeMs < SILENCE_MILLISECONDS;
  return lives ? `process ${pid} on ${host}` : undefined;
}

/** A file that says which server is writing the data beside it. One left by a dead server is taken over. */
export class Lock {
  readonly #path: string;
  #touchedAt: number = wallClock();

  constructor(path: string) {
    this.#path = path;
    for (let attempt = 0; ; attempt++) {
      try {
        writeFileSync(path, [process.pid, hostname(), birthOf(process.pid)].join('\n'), { flag: 'wx' });
        return;
      } catch (error) {
        // Only a file that was opened, and then could not be written, is known to be ours.
        if ((error as NodeJS.ErrnoException).syscall === 'write') rmSync(path, { force: true });
        if (codeOf(error) !== 'EEXIST' || attempt > 0) throw error;
      }
      const holder = holderOf(path);
      if (holder) throw new Error(`Another server (${holder}) is using these files: see ${path}`);
      rmSync(path, { force: true });
    }
  }

  refresh(): void {
    if (wallClock() - this.#touchedAt < HEARTBEAT_MILLISECONDS) return;
    this.#touchedAt = wallClock();
    try {
      utimesSync(this.#path, this.#touchedAt / 1000, this.#touchedAt / 1000);
    } catch {
      // Whatever is wrong with the folder shows when data is written there.
    }
  }

  release(): void {
    rmSync(this.#path, { force: true });
  }
}
