import type { ChannelKind } from '../contract/client';
import { command, type Declaration } from '../contract/command';
import type { Context } from '../contract/context';
import type { Flag } from '../contract/description';
import { errors, refusal } from '../contract/errors';
import { eachKey, oneKey } from '../contract/keys';
import { globMatches } from '../support/bytes/glob';
import type { Slice } from '../support/bytes/slice';

const flags: Flag[] = ['pubsub', 'loading', 'stale'];
const PREFIXES = { channel: '', pattern: 'p', shard: 's' } as const;
const NOUNS = { channel: 'channel', pattern: 'pattern', shard: 'shard channel' } as const;

function confirm({ client, reply }: Context, action: string, kind: ChannelKind, name: Slice | null): void {
  const { channel, pattern, shard } = client.subscriptions;
  reply.push(3);
  reply.text(action);
  reply.value(name);
  reply.integer(kind === 'shard' ? shard.size : channel.size + pattern.size);
}

function subscriber(kind: ChannelKind): Declaration {
  const name = `${PREFIXES[kind]}subscribe`;
  return command({
    name,
    summary: `Listens to ${NOUNS[kind]}s.`,
    since: kind === 'shard' ? '7.0.0' : '2.0.0',
    syntax: `${kind === 'pattern' ? kind : 'channel'}...`,
    arity: -2,
    flags: [...flags, 'noscript'],
    traits: ['for subscribers', 'answers by push'],
    later: { from: '8.8.0', flags: ['denyoom', ...flags, 'noscript'] },
    keys: kind === 'shard' ? eachKey('not_key') : undefined,
    channels: { arePatterns: kind === 'pattern', areAll: true },
    run(context) {
      const { args, client, server } = context;
      if (kind === 'shard' && client.isNested) throw refusal("SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
      const topics = args.rest();
      server.ensureHeapRoom(topics);
      for (const topic of topics) {
        server.pubsub.subscribe(client, kind, topic);
        confirm(context, name, kind, topic);
      }
    },
  });
}

function unsubscriber(kind: ChannelKind): Declaration {
  const name = `${PREFIXES[kind]}unsubscribe`;
  return command({
    name,
    summary: `Stops listening to some or all ${NOUNS[kind]}s.`,
    since: kind === 'shard' ? '7.0.0' : '2.0.0',
    syntax: `[${kind === 'pattern' ? kind : 'channel'}...]`,
    arity: -1,
    flags: [...flags, 'noscript'],
    traits: ['for subscribers', 'answers by push'],
    keys: kind === 'shard' ? eachKey('not_key') : undefined,
    // From 8.2 on, SUNSUBSCRIBE is not routed by its channels' slots.
    later: { from: '8.2.0', findKeys: () => [] },
    run(context) {
      const { args, client, server } = context;
      if (args.remaining + client.subscriptions[kind].size === 0) confirm(context, name, kind, null);
      for (const topic of args.remaining > 0 ? args.rest() : server.pubsub.subscribed(client, kind)) {
        server.pubsub.unsubscribe(client, kind, topic);
        confirm(context, name, kind, topic);
      }
    },
  });
}

function publisher(kind: 'channel' | 'shard'): Declaration {
  const name = `${PREFIXES[kind]}publish`;
  return command({
    name,
    summary: `Sends a message to a ${NOUNS[kind]}.`,
    since: kind === 'shard' ? '7.0.0' : '2.0.0',
    syntax: 'channel message',
    arity: 3,
    flags: [...flags, 'fast'],
    traits: ['may replicate', 'may be replayed'],
    keys: kind === 'shard' ? oneKey('not_key') : undefined,
    channels: { arePatterns: false, areAll: false },
    run({ args, reply, server }) {
      const channel = args.next();
      const message = args.next();
      if (server.node) server.node.spread(kind, channel, message);
      else server.replication.relay(name, channel, message);
      reply.integer(server.pubsub.publish(kind, channel, message));
    },
  });
}

function lister(name: string, kind: ChannelKind): Declaration {
  return command({
    name: `pubsub|${name}`,
    summary: `Lists the ${NOUNS[kind]}s that have subscribers.`,
    since: kind === 'shard' ? '7.0.0' : '2.8.0',
    syntax: '[pattern]',
    arity: -2,
    flags,
    run({ args, reply, server }) {
      if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
      const [pattern] = args.rest();
      reply.arrayOf(() => {
        let count = 0;
        for (const topic of server.pubsub.active(kind)) {
          if (pattern && !globMatches(pattern, topic)) continue;
          reply.bulk(topic);
          count++;
        }
        return count;
      });
    },
  });
}

function counter(name: string, kind: ChannelKind): Declaration {
  return command({
    name: `pubsub|${name}`,
    summary: `Counts the subscribers of ${NOUNS[kind]}s.`,
    since: kind === 'shard' ? '7.0.0' : '2.8.0',
    syntax: '[channel...]',
    arity: -2,
    flags,
    run({ args, reply, server }) {
      reply.value(args.rest().flatMap((topic) => [topic, server.pubsub.subscriberCount(kind, topic)]));
    },
  });
}

export const subscribe = subscriber('channel');
export const psubscribe = subscriber('pattern');
export const ssubscribe = subscriber('shard');
export const unsubscribe = unsubscriber('channel');
export const punsubscribe = unsubscriber('pattern');
export const sunsubscribe = unsubscriber('shard');
export const publish = publisher('channel');
export const spublish = publisher('shard');
export const channels = lister('channels', 'channel');
export const shardchannels = lister('shardchannels', 'shard');
export const numsub = counter('numsub', 'channel');
export const shardnumsub = counter('shardnumsub', 'shard');

export const numpat = command({
  name: 'pubsub|numpat',
  summary: 'Counts the patterns that have subscribers.',
  since: '2.8.0',
  arity: 2,
  flags,
  run: ({ reply, server }) => reply.integer(server.pubsub.activeCount('pattern')),
});
