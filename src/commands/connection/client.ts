import { toInteger } from '../../contract/arguments';
import type { Client } from '../../contract/client';
import type { Context } from '../../contract/context';
import type { Flag } from '../../contract/description';
import { errors, refusal, shown } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { waitUntilMilliseconds } from '../shared/deadline';
import { toClientWord } from './naming';
import { subcommand } from './subcommand';

type Filter = (client: Client) => boolean;

const flags: Flag[] = ['noscript', 'loading', 'stale'];
const adminFlags: Flag[] = ['admin', ...flags];

function nextTypeFilter({ args }: Context): Filter {
  const type = args.keyword();
  if (!['normal', 'pubsub', 'master', 'slave', 'replica'].includes(type)) {
    throw refusal(`Unknown client type '${shown(args.previous)}'`);
  }
  return (client) => client.type === type.replace('slave', 'replica');
}

export const id = subcommand({
  name: 'client|id',
  summary: "Returns the connection's number.",
  since: '5.0.0',
  arity: 2,
  flags,
  run: ({ client, reply }) => reply.integer(client.id),
});

export const setname = subcommand({
  name: 'client|setname',
  summary: 'Names the connection.',
  since: '2.6.9',
  syntax: 'connection-name',
  arity: 3,
  flags,
  tips: TIPS.onEveryNode,
  run({ client, args, reply }) {
    client.name = toClientWord(args.next());
    reply.ok();
  },
});

export const getname = subcommand({
  name: 'client|getname',
  summary: "Returns the connection's name.",
  since: '2.6.9',
  arity: 2,
  flags,
  run: ({ client, reply }) => reply.value(client.name || null),
});

export const setinfo = subcommand({
  name: 'client|setinfo',
  summary: 'Records which library the client uses.',
  since: '7.2.0',
  syntax: '(LIB-NAME libname|LIB-VER libver)',
  arity: 4,
  flags,
  tips: TIPS.onEveryNode,
  run({ client, args, reply }) {
    const attribute = args.keyword();
    const spelled = shown(args.previous);
    if (attribute !== 'lib-name' && attribute !== 'lib-ver') throw refusal(`Unrecognized option '${spelled}'`);
    client[attribute === 'lib-name' ? 'libraryName' : 'libraryVersion'] = toClientWord(args.next(), spelled);
    reply.ok();
  },
});

export const info = subcommand({
  name: 'client|info',
  summary: 'Describes the connection.',
  since: '6.2.0',
  arity: 2,
  flags,
  tips: TIPS.varies,
  run: ({ client, reply }) => reply.verbatim(client.describe()),
});

export const list = subcommand({
  name: 'client|list',
  summary: 'Describes the connections.',
  since: '2.4.0',
  syntax: '[TYPE (NORMAL|MASTER|REPLICA|PUBSUB)] [ID client-id...]',
  arity: -2,
  flags: adminFlags,
  tips: TIPS.varies,
  run(context) {
    const { args, reply, server } = context;
    let clients = [...server.clients.values()];
    if (args.remaining === 2 && args.take('type')) clients = clients.filter(nextTypeFilter(context));
    else if (args.take('id', 1))
      clients = args.rest().flatMap((text) => server.clients.get(toInteger(text, refusal('Invalid client ID'))) ?? []);
    args.end();
    reply.verbatim(clients.map((client) => client.describe()).join(''));
  },
});

function nextKillFilter(context: Context): Filter {
  const { args } = context;
  if (args.take('type', 1)) return nextTypeFilter(context);
  if (args.take('id', 1)) {
    const wanted = args.atLeast(1, refusal('client-id should be greater than 0'));
    return (client) => client.id === wanted;
  }
  if (context.version.offers(7, 4, 'valkey 8.0') && args.take('maxage', 1)) {
    const age = args.integer(refusal('maxage is not an integer or out of range'));
    if (age <= 0) throw refusal('maxage should be greater than 0');
    return (client) => client.age >= age;
  }
  const option = args.choice('addr', 'laddr', 'user');
  const value = shown(args.next());
  const user = option === 'user' ? context.server.acl.find(value) : undefined;
  if (option === 'user' && !user) throw refusal(`No such user '${value}'`);
  if (user) return (client) => client.user === user;
  return (client) => value === (option === 'addr' ? client.address : client.localAddress);
}

export const kill = subcommand({
  name: 'client|kill',
  summary: 'Closes connections.',
  since: '2.4.0',
  syntax:
    '(ip:port|(ID client-id|TYPE type|USER username|ADDR ip:port|LADDR ip:port|SKIPME (YES|NO)|MAXAGE maxage)...)',
  arity: -3,
  flags: adminFlags,
  run(context) {
    const { args, reply, server, client: caller } = context;
    const byAddressAlone = args.remaining === 1;
    const filters: Filter[] = [];
    let sparesCaller = !byAddressAlone;
    if (byAddressAlone) {
      const address = shown(args.next());
      filters.push((client) => client.address === address);
    }
    while (args.remaining > 0) {
      if (args.take('skipme', 1)) sparesCaller = args.choice('yes', 'no') === 'yes';
      else filters.push(nextKillFilter(context));
    }
    const victims = [...server.clients.values()].filter(
      (client) => !(sparesCaller && client === caller) && filters.every((matches) => matches(client)),
    );
    if (byAddressAlone && victims.length === 0) throw refusal('No such client');
    for (const victim of victims) victim === caller ? victim.quit() : victim.kill();
    if (byAddressAlone) reply.ok();
    else reply.integer(victims.length);
  },
});

export const unblock = subcommand({
  name: 'client|unblock',
  summary: "Ends another client's blocking command.",
  since: '5.0.0',
  syntax: 'client-id [TIMEOUT|ERROR]',
  arity: -3,
  flags: adminFlags,
  run({ args, reply, server }) {
    if (args.remaining > 2) throw errors.subcommandSyntax(args.all);
    const target = args.next();
    const reason = args.remaining > 0 ? args.keyword() : 'timeout';
    if (reason !== 'timeout' && reason !== 'error') throw refusal('CLIENT UNBLOCK reason should be TIMEOUT or ERROR');
    reply.flag(server.clients.get(toInteger(target))?.interrupt(reason === 'error') ?? false);
  },
});

export const replyMode = subcommand({
  name: 'client|reply',
  summary: 'Turns replies on or off, or skips the next.',
  since: '3.2.0',
  syntax: '(ON|OFF|SKIP)',
  arity: 3,
  flags,
  run({ client, args, reply }) {
    const mode = args.choice('on', 'off', 'skip');
    if (mode !== 'skip') client.replies.mode = mode;
    else if (client.replies.mode !== 'off') client.replies.mode = 'skip next';
    reply.ok();
  },
});

export const noEvict = subcommand({
  name: 'client|no-evict',
  summary: 'Exempts the connection from client eviction, which Resplet never does.',
  since: '7.0.0',
  syntax: '(ON|OFF)',
  arity: 3,
  flags: adminFlags,
  run({ client, args, reply }) {
    client.protectedFromEviction = args.choice('on', 'off') === 'on';
    reply.ok();
  },
});

export const noTouch = subcommand({
  name: 'client|no-touch',
  summary: "Keeps the connection's commands, but for TOUCH, from counting as uses of keys.",
  since: '7.2.0',
  syntax: '(ON|OFF)',
  arity: 3,
  flags,
  run({ client, args, reply }) {
    client.noTouch = args.choice('on', 'off') === 'on';
    reply.ok();
  },
});

export const pause = subcommand({
  name: 'client|pause',
  summary: 'Holds back all commands, or writes, for some milliseconds.',
  since: '3.0.0',
  syntax: 'timeout [WRITE|ALL]',
  arity: -3,
  flags: adminFlags,
  run({ args, reply, server, now }) {
    if (args.remaining > 2) throw errors.subcommandSyntax(args.all);
    const timeout = args.next();
    const scope = args.remaining > 0 ? args.keyword() : 'all';
    if (scope !== 'all' && scope !== 'write') throw refusal('CLIENT PAUSE mode must be WRITE or ALL');
    const until = waitUntilMilliseconds(timeout, now);
    if (until !== Infinity) server.pauses.pause(until - now, scope);
    reply.ok();
  },
});

export const unpause = subcommand({
  name: 'client|unpause',
  summary: 'Ends a pause.',
  since: '6.2.0',
  arity: 2,
  flags: adminFlags,
  run({ reply, server }) {
    server.pauses.unpause();
    reply.ok();
  },
});
