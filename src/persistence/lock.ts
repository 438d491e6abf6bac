import { closeSync, fstatSync, futimesSync, openSync, readFileSync, rmSync, type Stats, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../support/reply-error';
import { load } from '../support/runtime/lazy';
import { wallClock } from '../support/runtime/real-time';
import { writeFully } from './files';

/** The owner touches the lock file this often, so that a server on another host can tell that it is alive. */
const HEARTBEAT_MILLISECONDS = 2000;
const SILENCE_MILLISECONDS = 10_000;

/** A process's start time, which tells it from an earlier one with the same PID. Empty without `/proc`. */
function birthOf(pid: number): string {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').pop()?.split(' ') ?? [];
    return fields[0] === 'Z' ? 'dead' : fields[19];
  } catch {
    return '';
  }
}

/** How long a process has run, where the system has `ps`. */
function secondsRunBy(pid: number): number | undefined {
  const { stdout } = load('node:child_process').spawnSync('ps', ['-o', 'etime=', '-p', String(pid)], { timeout: 2000 });
  const parts = /^\s*(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)\s*$/.exec(String(stdout))?.slice(1);
  return parts?.reduce((sum, part = '0', index) => sum * [0, 24, 60, 60][index] + Number(part), 0);
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Node closes a worker thread's files when the thread is terminated, though its process goes on. */
function hasClosed(pid: number, descriptor: number, lock: Stats): boolean {
  try {
    const open = pid === process.pid ? fstatSync(descriptor) : statSync(`/proc/${pid}/fd/${descriptor}`);
    return open.ino !== lock.ino || open.dev !== lock.dev;
  } catch (error) {
    return codeOf(error) === 'EBADF' || (codeOf(error) === 'ENOENT' && birthOf(pid) !== '');
  }
}

/** Who holds a lock, or undefined if nobody does any more. */
function holderOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  const [number, host, birth, descriptor] = readFileSync(path, 'utf8').split('\n');
  const pid = Number(number);
  const owner = `process ${number} on ${host}`;
  const silence = wallClock() - stats.mtimeMs;
  if (host !== hostname()) return silence < SILENCE_MILLISECONDS ? owner : undefined;
  if (!isRunning(pid) || birthOf(pid) !== birth) return undefined;
  if (descriptor !== undefined && hasClosed(pid, Number(descriptor), stats)) return undefined;
  // Without `/proc`: a process that started after the file was last touched has only reused the owner's PID.
  return birth !== '' || silence < SILENCE_MILLISECONDS + 1000 * (secondsRunBy(pid) ?? 0) ? owner : undefined;
}

function create(path: string): number {
  const descriptor = openSync(path, 'wx');
  try {
    writeFully(descriptor, Buffer.from([process.pid, hostname(), birthOf(process.pid), descriptor].join('\n')));
    return descriptor;
  } catch (error) {
    closeSync(descriptor);
    rmSync(path, { force: true });
    throw error;
  }
}

/** A file that says which server is writing the data beside it. One left by a dead server is taken over. */
export class Lock {
  readonly #path: string;
  readonly #descriptor: number;
  #touchedAt: number = wallClock();

  constructor(path: string) {
    this.#path = path;
    try {
      this.#descriptor = create(path);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      const owner = holderOf(path);
      if (owner) throw new Error(`Another server (${owner}) is using these files: see ${path}`);
      rmSync(path, { force: true });
      this.#descriptor = create(path);
    }
  }

  refresh(): void {
    if (wallClock() - this.#touchedAt < HEARTBEAT_MILLISECONDS) return;
    this.#touchedAt = wallClock();
    try {
      futimesSync(this.#descriptor, this.#touchedAt / 1000, this.#touchedAt / 1000);
    } catch {
      // Whatever is wrong with the folder shows when data is written there.
    }
  }

  release(): void {
    closeSync(this.#descriptor);
    rmSync(this.#path, { force: true });
  }
}
