import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import type { Stream } from '../../store/types/streams/stream';
import type { StreamId } from '../../store/types/streams/stream-id';
import type { Slice } from '../../support/bytes/slice';
import { toId } from './notation';
import type { ReferencePolicy } from './references';
import { applyPolicy, takePolicy } from './references';

export const TRIM_SYNTAX = '(MAXLEN|MINID) [=|~] threshold [LIMIT count]';

/** The options by which XADD and XTRIM remove old entries. */
export class Trimming {
  /** A length to keep, or the least ID to keep. */
  threshold: number | StreamId | undefined = undefined;
  #approximate = false;
  #limit: number | undefined = undefined;
  #policy: ReferencePolicy | undefined = undefined;

  /** Reads one of the options, if it comes next. */
  take(context: Context): boolean {
    const { args } = context;
    const policy = this.#policy ? undefined : takePolicy(context);
    this.#policy ??= policy;
    if (policy) return true;
    if (args.take('limit', 1)) {
      this.#limit = args.integer();
      if (this.#limit < 0) throw refusal('The LIMIT argument must be >= 0.');
      return true;
    }
    const byLength = args.take('maxlen', 1);
    if (!byLength && !args.take('minid', 1)) return false;
    if (this.threshold !== undefined)
      throw refusal('syntax error, MAXLEN and MINID options at the same time are not compatible');
    this.#approximate = args.take('~', 1);
    if (!this.#approximate) args.take('=', 1);
    this.threshold = byLength ? args.integer() : toId(args.next());
    if (byLength && Number(this.threshold) < 0) throw refusal('The MAXLEN argument must be >= 0.');
    return true;
  }

  check({ server }: Context, required: boolean): void {
    if (this.threshold === undefined && this.#limit) {
      throw refusal('syntax error, LIMIT cannot be used without specifying a trimming strategy');
    }
    if (this.threshold === undefined && required)
      throw refusal('syntax error, XTRIM must be called with a trimming strategy');
    // Redis propagates an approximate trim as an exact one, and leaves its LIMIT in.
    if (this.#limit !== undefined && !this.#approximate && !server.store.isReplaying) {
      throw refusal('syntax error, LIMIT cannot be used without the special ~ option');
    }
  }

  /** Returns how many entries went. The journal gets the exact length, since node boundaries may differ on replay. */
  apply(context: Context, key: Slice, stream: Stream): number {
    const { db, server, journal } = context;
    const { threshold } = this;
    if (threshold === undefined) return 0;
    const limit = this.#limit ?? Math.min(1_000_000, 100 * server.settings.streamNodeMaxEntries || 10_000);
    const most = this.#approximate ? limit || Infinity : undefined;
    const policy = this.#policy ?? 'keepref';
    const removed =
      policy === 'keepref'
        ? stream.entries.trim(threshold, most)
        : stream.entries.trimWhere(threshold, most, (id) => applyPolicy(context, key, stream, id, policy));
    if (removed === 0) return 0;
    db.changed(key, 'xtrim');
    journal?.instead(['XTRIM', key, 'MAXLEN', stream.size, ...(policy === 'acked' ? ['ACKED'] : [])]);
    return removed;
  }
}
