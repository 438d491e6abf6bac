import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Request } from '../../protocol/frame-parser';
import { Slice } from '../../support/bytes/slice';
import { quoteWord } from '../../support/bytes/words';
import { visibleWord } from './visible-word';

/** Quoting can quadruple an argument, and the line must fit in a string. */
const MONITOR_LINE_BYTES = 16 * 1024 * 1024;

/** MONITOR. */
export class Monitors {
  readonly clients = new Set<{ deliver(frame: Slice): void }>();

  show(client: Client, command: Command, request: Request, now: number): void {
    if (command.flags.has('admin')) return;
    const limit = Math.floor(MONITOR_LINE_BYTES / request.length);
    const words = request.map((_, position) => quoteWord(visibleWord(command, request, position, limit)));
    const line = `+${(now / 1000).toFixed(3)}000 [${client.db.index} ${client.address}] ${words.join(' ')}\r\n`;
    const frame = Slice.ofText(line);
    for (const monitor of this.clients) monitor.deliver(frame);
  }
}
