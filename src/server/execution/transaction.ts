import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import type { Effects } from '../../contract/description';
import { type Request, requestBytes } from '../../protocol/frame-parser';
import { ByteBuilder } from '../../support/bytes/byte-builder';
import { Slice } from '../../support/bytes/slice';

/** The commands queued since MULTI. Each is packed as `| word count | length | bytes | length | ... |`. */
export class Transaction implements Effects {
  readonly #table: CommandTable;
  readonly #packed = new ByteBuilder();
  /** Whether a command was refused, which makes EXEC refuse them all. */
  spoiled = false;
  writes = false;
  grows = false;
  replicates = false;
  size = 0;

  constructor(table: CommandTable) {
    this.#table = table;
  }

  get bytes(): number {
    return this.#packed.length;
  }

  add(request: Request, effects: Effects): void {
    const packed = this.#packed;
    let at = packed.extend(4 + 4 * request.length + requestBytes(request));
    at = packed.bytes.writeUInt32LE(request.length, at);
    for (const word of request) {
      at = packed.bytes.writeUInt32LE(word.length, at);
      word.copyTo(packed.bytes, at);
      at += word.length;
    }
    this.size++;
    this.writes ||= effects.writes;
    this.grows ||= effects.grows;
    this.replicates ||= effects.replicates;
  }

  forEach(visit: (command: Command, request: Request) => void): void {
    const { bytes } = this.#packed;
    let at = 0;
    while (at < this.#packed.length) {
      const request: Slice[] = [];
      let left = bytes.readUInt32LE(at);
      for (at += 4; left > 0; left--) {
        const start = at + 4;
        at = start + bytes.readUInt32LE(at);
        request.push(new Slice(bytes, start, at));
      }
      visit(this.#table.find(request) as Command, request);
    }
  }
}
