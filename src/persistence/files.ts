import {
  close,
  closeSync,
  constants,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import { explainFailure } from '../support/runtime/permissions';
import { monotonic } from '../support/runtime/real-time';
import { Input } from './input';

const PROGRESS_MILLISECONDS = 1000;

export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}

export function writeFully(descriptor: number, bytes: Buffer, length: number = bytes.length): void {
  for (let written = 0; written < length; ) written += writeSync(descriptor, bytes, written, length - written);
}

/** Makes a folder's entries durable, where the system lets a folder be synced. */
export function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'EBADF') throw error;
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Renames durably. Freeing a large file takes a while, so the old one is kept open and left to another thread's close.
 * That comes last, or the folder's sync would wait for it.
 */
export function renameOverLarge(from: string, to: string): void {
  let old: number | undefined;
  try {
    // Windows cannot replace a file that is open.
    if (process.platform !== 'win32') old = openSync(to, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch {
    // Then there is no old file, or the rename says what is wrong.
  }
  try {
    renameSync(from, to);
    syncFolder(dirname(to));
  } finally {
    if (old !== undefined) close(old, () => {});
  }
}

/** Writes a small file so that a crash leaves either the old content or the new. */
export function replaceFile(path: string, content: Buffer, mode?: number): void {
  const temporary = `${path}.tmp`;
  try {
    const descriptor = openSync(temporary, 'w', mode);
    try {
      if (mode !== undefined) fchmodSync(descriptor, mode);
      writeFully(descriptor, content);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
  syncFolder(dirname(path));
}

/** Reads a data file, showing progress. Whatever goes wrong is reported with the file and the offset. */
export function readDataFile<Result>(path: string, log: Logger, read: (input: Input) => Result): Result {
  let descriptor: number | undefined;
  let input: Input | undefined;
  try {
    descriptor = openSync(path, 'r');
    const opened = new Input(descriptor);
    let shownAt = monotonic();
    opened.progressed = () => {
      if (monotonic() - shownAt < PROGRESS_MILLISECONDS) return;
      shownAt = monotonic();
      log('notice', `Loading ${path}: ${Math.floor((100 * opened.offset) / opened.size)}%`);
    };
    input = opened;
    return read(opened);
  } catch (error) {
    throw new Error(`Cannot load ${path}${input ? ` at offset ${input.offset}` : ''}: ${explainFailure(error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The same for a file of the user's, which keeps its permissions and any link to it. A new one is private. */
export function rewriteFile(path: string, content: Buffer): void {
  const old = statSync(path, { throwIfNoEntry: false });
  replaceFile(old ? realpathSync(path) : path, content, old ? old.mode & 0o777 : 0o600);
}
