import { command } from '../../contract/command';
import type { Flag } from '../../contract/description';
import { errors, refusal, shown } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { EMPTY, Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import { refuseInCluster } from '../shared/cluster';
import { databaseAt } from '../shared/database-index';
import { toClientWord } from './naming';

const beforeLogin: Flag[] = ['noscript', 'loading', 'stale', 'fast', 'no_auth', 'allow_busy'];
const DEFAULT_USER = Slice.ofText('default');

export const auth = command({
  name: 'auth',
  summary: 'Logs in.',
  since: '1.0.0',
  syntax: '[username] password',
  arity: -2,
  flags: beforeLogin,
  isSecret: (_, position) => position > 0,
  run({ args, reply, server }) {
    if (args.remaining > 2) throw errors.syntax;
    if (args.remaining === 1 && server.acl.defaultUser.flags.includes('nopass')) {
      throw refusal(
        'AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?',
      );
    }
    server.acl.logIn(args.remaining === 2 ? args.next() : DEFAULT_USER, args.next());
    reply.ok();
  },
});

export const hello = command({
  name: 'hello',
  summary: 'Chooses the protocol, and describes the server.',
  since: '6.0.0',
  syntax: '[protover [AUTH username password] [SETNAME clientname]]',
  arity: -1,
  flags: beforeLogin,
  isSecret: (request, position) =>
    request.slice(Math.max(1, position - 2), position).some((word) => word.spells('auth')),
  run(context) {
    const { args, reply, client, server, version } = context;
    const protocol =
      args.remaining > 0 ? args.integer(refusal('Protocol version is not an integer or out of range')) : reply.protocol;
    if (protocol !== 2 && protocol !== 3) throw new ReplyError('NOPROTO unsupported protocol version');
    let credentials: Slice[] | undefined;
    let { name } = client;
    while (args.remaining > 0) {
      if (args.take('auth', 2)) credentials = args.several(2);
      else if (args.take('setname', 1)) name = toClientWord(args.next());
      else throw refusal(`Syntax error in HELLO option '${shown(args.next())}'`);
    }
    if (credentials) server.acl.logIn(credentials[0], credentials[1]);
    if (!client.isTrusted) {
      throw new ReplyError(
        'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time',
      );
    }
    client.name = name;
    reply.protocol = protocol;
    reply.value({
      server: version.answersAs('valkey 8.0') ? 'valkey' : 'redis',
      version: (version.valkey ?? version).text,
      proto: protocol,
      id: client.id,
      mode: server.mode,
      ...(server.mode !== 'sentinel' && { role: server.replication.isReplica ? 'replica' : 'master' }),
      modules: [],
    });
  },
});

export const ping = command({
  name: 'ping',
  summary: 'Answers, to show that the server is there.',
  since: '1.0.0',
  syntax: '[message]',
  arity: -1,
  flags: ['fast'],
  traits: ['for subscribers'],
  tips: TIPS.onEveryShard,
  run({ args, reply, client }) {
    if (args.remaining > 1) throw errors.arity('ping');
    const message = args.remaining > 0 ? args.next() : undefined;
    if (client.isSubscribed && reply.protocol === 2) reply.value(['pong', message ?? EMPTY]);
    else if (message) reply.bulk(message);
    else reply.status('PONG');
  },
});

export const echo = command({
  name: 'echo',
  summary: 'Returns its argument.',
  since: '1.0.0',
  syntax: 'message',
  arity: 2,
  flags: ['loading', 'stale', 'fast'],
  run: ({ args, reply }) => reply.bulk(args.next()),
});

export const select = command({
  name: 'select',
  summary: 'Switches to another database.',
  since: '1.0.0',
  syntax: 'index',
  arity: 2,
  flags: ['loading', 'stale', 'fast'],
  traits: ['may be replayed'],
  run(context) {
    const index = context.args.int32();
    if (index !== 0) refuseInCluster(context, 'SELECT');
    context.client.db = databaseAt(context, index);
    context.reply.ok();
  },
});

export const quit = command({
  name: 'quit',
  summary: 'Closes the connection.',
  since: '1.0.0',
  arity: -1,
  flags: beforeLogin,
  traits: ['never queued', 'for subscribers'],
  run({ client, reply }) {
    reply.ok();
    client.quit();
  },
});

export const reset = command({
  name: 'reset',
  summary: 'Makes the connection as it was when new.',
  since: '6.2.0',
  arity: 1,
  flags: beforeLogin,
  traits: ['never queued', 'for subscribers'],
  run({ client, reply }) {
    client.reset();
    reply.status('RESET');
  },
});
