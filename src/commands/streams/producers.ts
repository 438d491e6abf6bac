import type { Arguments } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { DEFAULT_IDMP_LIMITS, LARGEST_IDMP_LIMITS } from '../../store/types/streams/producers';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import type { Slice } from '../../support/bytes/slice';
import { differ, expiryTime, remember } from './idempotence';
import { toId } from './notation';

function streamAt({ db }: Context, key: Slice): Stream {
  const stream = db.getForWrite(STREAM, key);
  if (!stream) throw errors.noSuchKey;
  return stream;
}

function nextLimit(args: Arguments, earlier: number | undefined, name: string, most: number, unit: string): number {
  if (earlier !== undefined) throw refusal(`${name} specified multiple times`);
  const limit = args.integer();
  if (limit < 1 || limit > most) throw refusal(`${name} must be between 1 and ${most} ${unit}`);
  return limit;
}

export const xcfgset = command({
  name: 'xcfgset',
  summary: 'Sets how long, and how many, idempotent IDs a stream remembers.',
  since: '8.6.0',
  syntax: 'key [IDMP-DURATION seconds] [IDMP-MAXSIZE count]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const stream = streamAt(context, key);
    if (args.remaining === 0) throw refusal('At least one parameter must be specified');
    let duration: number | undefined;
    let maxSize: number | undefined;
    while (args.remaining > 0) {
      if (args.take('idmp-duration', 1))
        duration = nextLimit(args, duration, 'IDMP-DURATION', LARGEST_IDMP_LIMITS.duration, 'seconds');
      else if (args.take('idmp-maxsize', 1))
        maxSize = nextLimit(args, maxSize, 'IDMP-MAXSIZE', LARGEST_IDMP_LIMITS.maxSize, 'entries');
      else throw errors.syntax;
    }
    const old = stream.producers ?? DEFAULT_IDMP_LIMITS;
    const limits = { duration: duration ?? old.duration, maxSize: maxSize ?? old.maxSize };
    if (differ(limits, old)) {
      stream.resetProducers(limits);
      db.changed(key, 'idmp');
    }
    reply.ok();
  },
});

export const xidmprecord = command({
  name: 'xidmprecord',
  summary: 'Gives an entry an idempotent ID. It is meant for the AOF and replicas.',
  since: '8.6.2',
  syntax: 'key pid iid stream-id',
  arity: 5,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { args, reply, server } = context;
    const [key, pid, iid] = args.several(3);
    const id = toId(args.next());
    if (pid.length === 0) throw refusal('producer ID must be non-empty');
    if (iid.length === 0) throw refusal('idempotent ID must be non-empty');
    const stream = streamAt(context, key);
    if (!stream.entries.find(id)) throw refusal('No such message in stream');
    const known = stream.producers?.find(pid, iid, expiryTime(context));
    // In a replay, another record of the iid had expired by then.
    if (known && known.compare(id) !== 0 && !server.store.isReplaying)
      throw refusal('IID already exists for this producer with a different stream ID');
    if (known?.compare(id) !== 0) remember(context, key, stream, pid, iid, id);
    reply.ok();
  },
});
