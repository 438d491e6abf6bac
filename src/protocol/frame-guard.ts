import { Slice } from '../support/bytes/slice';
import { parseInteger } from '../support/numbers/integers';
import { fitsInHeap } from '../support/runtime/heap-limit';

export const MAX_LINE_BYTES = 64 * 1024;
export const ASTERISK = 42;
const DOLLAR = 36;
const CR = 13;
const ZERO = 48;
const UNAUTHENTICATED_ARGUMENTS = 10;
const UNAUTHENTICATED_BYTES = 16 * 1024;
const INCOMPLETE = -1;

/** What an argument takes on the JavaScript heap while its command runs. */
const ARGUMENT_BYTES = 112;

export interface FrameLimits {
  readonly protoMaxBulkLen: number;
  readonly protoMaxArguments: number;
}

/**
 * Finds where whole, valid, flat frames end. redis-parser trusts its input, so it is shown nothing else.
 * Like Redis, the guard looks only for the CR of a line's end, and not at all at the two bytes after a value.
 */
export class FrameGuard {
  /** Why the latest frame is refused, in Redis's words. */
  problem: string | undefined = undefined;
  /** Whether the latest frame has no arguments, and is to be skipped. */
  blank = false;
  /** Progress through a frame that is still arriving, so that no byte is checked twice. */
  #checkedBytes = 0;
  #argumentsLeft = 0;
  #lineEnd = 0;

  reset(): void {
    this.problem = undefined;
    this.blank = false;
    this.#checkedBytes = 0;
  }

  /** The end of the frame at `start`, or -1 if it is incomplete or has a `problem`. */
  frameEnd(bytes: Buffer, start: number, end: number, limits: FrameLimits, trusted: boolean): number {
    let at = start + this.#checkedBytes;
    let left = this.#argumentsLeft;
    if (at === start) {
      left = this.#readCount(bytes, at, end);
      if (this.#lineEnd === INCOMPLETE) return this.#refuseIf(end - at > MAX_LINE_BYTES, 'too big mbulk count string');
      if (!(left <= limits.protoMaxArguments && fitsInHeap(left * ARGUMENT_BYTES, 1)))
        return this.#refuseIf(true, 'invalid multibulk length');
      if (!trusted && left > UNAUTHENTICATED_ARGUMENTS) return this.#refuseIf(true, 'unauthenticated multibulk length');
      this.blank = left <= 0;
      at = this.#lineEnd;
    }
    for (; left > 0; left--) {
      const length = this.#readCount(bytes, at, end);
      if (this.#lineEnd === INCOMPLETE) {
        this.#refuseIf(end - at > MAX_LINE_BYTES, 'too big bulk count string');
        break;
      }
      if (bytes[at] !== DOLLAR) return this.#refuseIf(true, `expected '$', got '${String.fromCharCode(bytes[at])}'`);
      if (!(length >= 0 && length <= limits.protoMaxBulkLen)) return this.#refuseIf(true, 'invalid bulk length');
      if (!trusted && length > UNAUTHENTICATED_BYTES) return this.#refuseIf(true, 'unauthenticated bulk length');
      if (this.#lineEnd + length + 2 > end) break;
      at = this.#lineEnd + length + 2;
    }
    this.#argumentsLeft = left;
    this.#checkedBytes = left > 0 ? at - start : 0;
    return left > 0 ? INCOMPLETE : at;
  }

  #refuseIf(refused: boolean, problem: string): number {
    if (refused) this.problem = problem;
    return INCOMPLETE;
  }

  /** The number after the marker at `at`, or NaN. Sets `#lineEnd`. */
  #readCount(bytes: Buffer, at: number, end: number): number {
    let count = 0;
    let i = at + 1;
    for (const last = Math.min(end - 2, at + 9); i <= last; i++) {
      const digit = bytes[i] - ZERO;
      if (digit >= 0 && digit <= 9) {
        count = count * 10 + digit;
      } else if (bytes[i] === CR && (i === at + 2 || (i > at + 2 && bytes[at + 1] !== ZERO))) {
        this.#lineEnd = i + 2;
        return count;
      } else {
        break;
      }
    }
    return this.#readUnusualCount(bytes, at, end);
  }

  #readUnusualCount(bytes: Buffer, at: number, end: number): number {
    const length = at < end ? bytes.subarray(at, Math.min(end - 1, at + MAX_LINE_BYTES + 1)).indexOf(CR) : -1;
    this.#lineEnd = length < 0 ? INCOMPLETE : at + length + 2;
    return length < 0 ? 0 : Number(parseInteger(new Slice(bytes, at + 1, at + Math.max(1, length))));
  }
}
