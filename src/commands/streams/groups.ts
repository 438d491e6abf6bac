import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { UNKNOWN } from '../../store/types/streams/consumer-group';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import type { Int } from '../../support/numbers/integers';
import { ReplyError } from '../../support/reply-error';
import { createStream } from './idempotence';
import { noGroupInKey, OpenGroup } from './membership';
import { toId, toIdOrExtreme } from './notation';

const NO_STREAM = refusal(
  'The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.',
);

/** Reads the options, which follow the key, the group and the ID. */
function readOptions({ args, version }: Context, mayCreate: boolean): { creates: boolean; entriesRead: Int } {
  const start = args.position;
  const options = { creates: false, entriesRead: UNKNOWN as Int };
  for (args.several(3); args.remaining > 0; ) {
    if (mayCreate && args.take('mkstream')) options.creates = true;
    else if (version.offers(7, 0) && args.take('entriesread', 1)) options.entriesRead = args.exactInteger();
    else throw errors.subcommandSyntax(args.all, version);
    if (options.entriesRead < UNKNOWN) throw refusal('value for ENTRIESREAD must be positive or -1');
  }
  args.position = start;
  return options;
}

function capped({ version }: Context, entriesRead: Int, stream: Stream): Int {
  return version.answersAs(8, 2) && entriesRead > stream.entriesAdded ? stream.entriesAdded : entriesRead;
}

function nextGroup(context: Context): OpenGroup {
  const [key, name] = context.args.several(2);
  const stream = context.db.getForWrite(STREAM, key);
  if (!stream) throw NO_STREAM;
  const group = stream.group(name);
  if (!group) throw noGroupInKey(key, name);
  return new OpenGroup(context, key, stream, group);
}

export const create = command({
  name: 'xgroup|create',
  summary: 'Makes a consumer group.',
  since: '5.0.0',
  syntax: 'key group (id|$) [MKSTREAM] [ENTRIESREAD entries-read]',
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW insert', 2),
  run(context) {
    const { db, args, reply, journal } = context;
    const { creates, entriesRead } = readOptions(context, true);
    const [key, name] = args.several(2);
    const stream = db.getForWrite(STREAM, key);
    if (!stream && !creates) throw NO_STREAM;
    if (args.remaining > 4) throw errors.subcommandSyntax(args.all);
    const id = args.take('$') ? (stream?.lastId ?? StreamId.MIN) : toId(args.next());
    if (stream?.group(name)) throw new ReplyError('BUSYGROUP Consumer Group name already exists');
    const target = stream ?? createStream(context, key);
    const group = target.addGroup(name, id, capped(context, entriesRead, target));
    journal?.instead(['XGROUP', 'CREATE', key, name, `${id}`, 'MKSTREAM', 'ENTRIESREAD', group.entriesRead]);
    if (!stream) db.changed(key, 'mkstream');
    db.changed(key, 'xgroup-create');
    reply.ok();
  },
});

export const setid = command({
  name: 'xgroup|setid',
  summary: 'Sets the ID after which a group reads.',
  since: '5.0.0',
  syntax: 'key group (id|$) [ENTRIESREAD entries-read]',
  arity: -5,
  flags: ['write'],
  keys: oneKey('RW update', 2),
  run(context) {
    const { db, args, reply, journal } = context;
    const { entriesRead } = readOptions(context, false);
    const { key, stream, group } = nextGroup(context);
    if (args.remaining > 3) throw errors.subcommandSyntax(args.all);
    group.lastId = args.take('$') ? stream.lastId : toIdOrExtreme(args.next());
    group.entriesRead = capped(context, entriesRead, stream);
    journal?.instead(['XGROUP', 'SETID', key, group.name, `${group.lastId}`, 'ENTRIESREAD', group.entriesRead]);
    db.changed(key, 'xgroup-setid');
    reply.ok();
  },
});

export const destroy = command({
  name: 'xgroup|destroy',
  summary: 'Removes a consumer group.',
  since: '5.0.0',
  syntax: 'key group',
  arity: 4,
  flags: ['write'],
  keys: oneKey('RW delete', 2),
  run({ db, args, reply }) {
    const key = args.next();
    const stream = db.getForWrite(STREAM, key);
    if (!stream) throw NO_STREAM;
    const existed = stream.removeGroup(args.next());
    if (existed) db.changed(key, 'xgroup-destroy');
    reply.flag(existed);
  },
});

export const createconsumer = command({
  name: 'xgroup|createconsumer',
  summary: 'Adds a consumer to a group.',
  since: '6.2.0',
  syntax: 'key group consumer',
  arity: 5,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW insert', 2),
  run(context) {
    const open = nextGroup(context);
    const name = context.args.next();
    const isNew = !open.group.consumer(name);
    if (isNew) open.visit(name);
    context.reply.flag(isNew);
  },
});

export const delconsumer = command({
  name: 'xgroup|delconsumer',
  summary: 'Removes a consumer and its pending entries.',
  since: '5.0.0',
  syntax: 'key group consumer',
  arity: 5,
  flags: ['write'],
  keys: oneKey('RW delete', 2),
  run(context) {
    const { key, group } = nextGroup(context);
    const consumer = group.consumer(context.args.next());
    context.reply.integer(consumer?.pending.size ?? 0);
    if (!consumer) return;
    group.removeConsumer(consumer);
    context.db.changed(key, 'xgroup-delconsumer');
  },
});
