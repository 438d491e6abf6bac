import type { Arguments } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { DEFAULT_IDMP_LIMITS, type IdmpLimits } from '../../store/types/streams/producers';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import type { StreamId } from '../../store/types/streams/stream-id';
import { Slice } from '../../support/bytes/slice';
import { rotate, wrap } from '../../support/hashing/xxh3';
import { xxh3Wide } from '../../support/hashing/xxh3-wide';
import { countOn } from '../../support/numbers/integers';

/** What XADD's IDMP or IDMPAUTO gives. Without an iid, one is made from the entry's fields. */
export interface Idempotence {
  readonly pid: Slice;
  readonly iid: Slice | undefined;
}

export function differ(a: IdmpLimits, b: IdmpLimits): boolean {
  return a.duration !== b.duration || a.maxSize !== b.maxSize;
}

/** A stream keeps the limits that were set when it was made. */
export function createStream({ db, server: { settings } }: Context, key: Slice): Stream {
  const stream = db.create(STREAM, key);
  const limits = { duration: settings.streamIdmpDuration, maxSize: settings.streamIdmpMaxsize };
  if (differ(limits, DEFAULT_IDMP_LIMITS)) stream.resetProducers(limits);
  return stream;
}

/** Reads the option, if it comes next. */
export function takeIdempotence(args: Arguments, earlier: Idempotence | undefined): Idempotence | undefined {
  const option = args.take('idmp', 2) ? 'IDMP' : args.take('idmpauto', 1) ? 'IDMPAUTO' : undefined;
  if (!option) return undefined;
  if (earlier) throw refusal('syntax error, IDMP/IDMPAUTO specified multiple times');
  const [pid, iid] = [args.next(), option === 'IDMP' ? args.next() : undefined];
  if (pid.length === 0) throw refusal(`syntax error, ${option} requires a non-empty producer ID`);
  if (iid?.length === 0) throw refusal('syntax error, IDMP requires a non-empty idempotent ID');
  return { pid, iid };
}

/** The same bytes as Redis makes, whatever the order of the pairs, so that each server knows the other's repeats. */
export function iidOf(fields: readonly Slice[]): Slice {
  let [sumLow, sumHigh, xorLow, xorHigh] = [0n, 0n, 0n, 0n];
  for (let at = 0; at < fields.length; at += 2) {
    const length = Buffer.alloc(8);
    length.writeUInt32LE(fields[at].length);
    const [low, high] = xxh3Wide(Buffer.concat([fields[at].view(), length, fields[at + 1].view()]));
    [sumLow, sumHigh, xorLow, xorHigh] = [wrap(sumLow + low), wrap(sumHigh + high), xorLow ^ low, xorHigh ^ high];
  }
  const iid = Buffer.allocUnsafe(16);
  iid.writeBigUInt64LE(sumLow ^ rotate(xorHigh, 1n));
  iid.writeBigUInt64LE(sumHigh ^ rotate(xorLow, 1n), 8);
  return Slice.of(iid);
}

/** The time by which records expire. None does in a replay, whose commands ran at another time. */
export function expiryTime({ now, server }: Context): number {
  return server.store.isReplaying ? 0 : now;
}

/** Counts a repeat, and returns the ID of the entry that was added the first time. */
export function repeatOf(context: Context, key: Slice, stream: Stream, pid: Slice, iid: Slice): StreamId | undefined {
  const { producers } = stream;
  const id = producers?.find(pid, iid, expiryTime(context));
  if (!producers || !id) return undefined;
  producers.setCounts(producers.added, countOn(producers.duplicates));
  context.db.changed(key, 'idmp');
  // With an ID that is taken, this cannot add an entry on a replica that has forgotten the record.
  context.journal?.instead(['XADD', key, 'IDMP', pid, iid, `${id}`, '', '']);
  return id;
}

export function remember(context: Context, key: Slice, stream: Stream, pid: Slice, iid: Slice, id: StreamId): void {
  (stream.producers ?? stream.resetProducers(DEFAULT_IDMP_LIMITS)).record(pid, iid, id, expiryTime(context));
  context.db.changed(key, 'idmp');
  context.journal?.instead(['XIDMPRECORD', key, pid, iid, `${id}`]);
}
