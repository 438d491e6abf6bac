import { command } from '../contract/command';
import type { Flag } from '../contract/description';
import { refusal } from '../contract/errors';
import { eachKey } from '../contract/keys';

const flags: Flag[] = ['noscript', 'loading', 'stale', 'fast', 'allow_busy'];

export const multi = command({
  name: 'multi',
  summary: 'Starts a transaction.',
  since: '1.2.0',
  arity: 1,
  flags,
  laterInValkey: { from: '9.0.0', flags: [...flags, 'no_multi'] },
  traits: ['never queued'],
  run({ client, reply }) {
    if (client.inTransaction) throw refusal('MULTI calls can not be nested');
    client.beginTransaction();
    reply.ok();
  },
});

export const exec = command({
  name: 'exec',
  summary: 'Runs the queued commands.',
  since: '1.2.0',
  arity: 1,
  flags: ['noscript', 'loading', 'stale', 'skip_slowlog'],
  traits: ['never queued', 'runs the queue'],
  run: ({ client }) => client.runTransaction(),
});

export const discard = command({
  name: 'discard',
  summary: 'Drops the queued commands.',
  since: '2.0.0',
  arity: 1,
  flags,
  traits: ['never queued'],
  run({ client, reply }) {
    if (!client.inTransaction) throw refusal('DISCARD without MULTI');
    client.discardTransaction();
    reply.ok();
  },
});

export const watch = command({
  name: 'watch',
  summary: 'Makes the next transaction fail if these keys change first.',
  since: '2.2.0',
  syntax: 'key...',
  arity: -2,
  flags,
  laterInValkey: { from: '9.0.0', flags: [...flags, 'no_multi'] },
  traits: ['never queued'],
  keys: eachKey('RO'),
  run({ client, args, reply, server }) {
    if (client.inTransaction) throw refusal('WATCH inside MULTI is not allowed');
    const keys = args.rest();
    server.ensureHeapRoom(keys);
    for (const key of keys) client.watch(key);
    reply.ok();
  },
});

export const unwatch = command({
  name: 'unwatch',
  summary: 'Forgets the watched keys.',
  since: '2.2.0',
  arity: 1,
  flags,
  run({ client, reply }) {
    client.unwatch();
    reply.ok();
  },
});
