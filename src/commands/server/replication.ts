import { type Arguments, toInteger, toIntegerBetween } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Flag, Version } from '../../contract/description';
import { errors, refusal, shown } from '../../contract/errors';
import type { Introduction } from '../../contract/replication';
import { TIPS } from '../../contract/tips';
import { hostName, type Peer } from '../../settings/kinds';
import type { Slice } from '../../support/bytes/slice';
import { parseInteger } from '../../support/numbers/integers';
import { after } from '../../support/runtime/real-time';
import { waitUntilMilliseconds } from '../shared/deadline';

const SYNC_RETRY_MILLISECONDS = 20;
const BAD_PORT = refusal('Invalid master port');
const syncing: Flag[] = ['admin', 'noscript', 'no_async_loading', 'no_multi'];

function toHost(word: Slice): string {
  try {
    return hostName.parse(word.text(256) || ' ');
  } catch {
    throw refusal(`'${shown(word, 128)}' is not an address or a host name`);
  }
}

function replicator(name: string, since: Version): Declaration {
  return command({
    name,
    summary: 'Makes this a replica of another server, or a primary again.',
    since,
    syntax: '(host port|NO ONE)',
    arity: 3,
    flags: ['admin', 'noscript', 'stale', 'no_async_loading'],
    run({ args, reply, server }) {
      if (server.node) throw refusal('REPLICAOF not allowed in cluster mode.');
      const [host, port] = args.several(2);
      let primary: Peer | undefined;
      if (!(host.spells('no') && port.spells('one'))) {
        const number = toInteger(port, BAD_PORT);
        if (number < 0 || number > 65_535) throw BAD_PORT;
        primary = { host: toHost(host), port: number };
      }
      const isNews = server.replication.replicate(primary) || primary === undefined;
      reply.status(isNews ? 'OK' : 'OK Already connected to specified master');
    },
  });
}

export const replicaof = replicator('replicaof', '5.0.0');
export const slaveof = replicator('slaveof', '1.0.0');

export const role = command({
  name: 'role',
  summary: 'Says whether this is a primary or a replica, and how far replication is.',
  since: '2.8.12',
  arity: 1,
  flags: ['noscript', 'loading', 'stale', 'fast'],
  categories: ['admin', 'dangerous'],
  run: ({ reply, server }) => reply.value(server.replication.role()),
});

export const sync = command({
  name: 'sync',
  summary: 'Sends a snapshot, and then every write. Replicas use it.',
  since: '1.0.0',
  arity: 1,
  flags: syncing,
  traits: ['for replicas'],
  run: ({ client, server }) => server.replication.serve(client, undefined),
});

export const psync = command({
  name: 'psync',
  summary: 'The same, or only the writes that a replica has missed.',
  since: '2.8.0',
  syntax: 'replicationid offset',
  arity: -3,
  flags: syncing,
  traits: ['for replicas'],
  run({ args, client, server: { replication } }) {
    const [id, offset] = args.several(2);
    const from = { id: id.text(41).toLowerCase(), offset: toInteger(offset) };
    if (args.take('failover')) replication.takeOver(from.id);
    replication.serve(client, from);
  },
});

function toFilter(word: Slice): 'functions' | 'nothing' {
  const names = word.text(1024).split(' ').filter(Boolean);
  const unknown = names.find((name) => name.toLowerCase() !== 'functions');
  if (unknown !== undefined) throw refusal(`Unsupported rdb-filter-only option: ${unknown}`);
  return names.length > 0 ? 'functions' : 'nothing';
}

function noteCapability(said: Introduction, name: Slice): void {
  said.followsNewId ||= name.spells('psync2');
  said.takesEndMark ||= name.spells('eof');
}

/** Offers that a primary may turn down: a second connection for the snapshot, and one without compression. */
function takesUnusedOption(args: Arguments): boolean {
  return args.take('rdb-channel') || args.take('rdb-no-compress');
}

function acknowledge({ args, client, server }: Context): void {
  const offset = Number(parseInteger(args.next()));
  server.replication.acknowledge(client, offset, args.take('fack', 1) ? Number(parseInteger(args.next())) : -1);
}

export const replconf = command({
  name: 'replconf',
  summary: 'Tells a primary about its replica. Replicas use it.',
  since: '3.0.0',
  syntax: '[(option value)...]',
  arity: -1,
  flags: ['admin', 'noscript', 'loading', 'stale', 'allow_busy'],
  traits: ['for replicas'],
  run(context) {
    const { args, client, reply } = context;
    const said = { ...client.introduction };
    if (args.remaining % 2 !== 0) throw errors.syntax;
    while (args.remaining > 0) {
      // These two are never answered.
      if (args.take('ack')) return acknowledge(context);
      if (args.take('getack')) return;
      if (args.take('listening-port')) said.port = args.integer();
      else if (args.take('ip-address')) said.host = toHost(args.next());
      else if (args.take('capa')) noteCapability(said, args.next());
      else if (args.take('rdb-only')) said.isRdbOnly = toIntegerBetween(args.next(), 0, 1) === 1;
      else if (args.take('rdb-filter-only')) said.filter = toFilter(args.next());
      else if (context.version.answersAs(8, 0) && takesUnusedOption(args)) toIntegerBetween(args.next(), 0, 1);
      else throw refusal(`Unrecognized REPLCONF option: ${shown(args.next())}`);
    }
    if (client.type === 'replica') throw refusal('A replica cannot introduce itself again');
    Object.assign(client.introduction, said);
    reply.ok();
  },
});

export const failover = command({
  name: 'failover',
  summary: 'Holds writes until a replica has caught up, and then swaps roles with it.',
  since: '6.2.0',
  syntax: '[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]',
  arity: -1,
  flags: ['admin', 'noscript', 'stale'],
  run({ args, reply, server }) {
    if (server.node) throw refusal('FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.');
    if (args.remaining === 1 && args.take('abort')) {
      server.replication.failover.abort();
      return reply.ok();
    }
    let target: Peer | undefined;
    let timeout = Infinity;
    let isForced = false;
    while (args.remaining > 0) {
      if (timeout === Infinity && args.take('timeout', 1)) timeout = args.integer();
      else if (!target && args.take('to', 2)) target = { host: args.next().text(256), port: args.integer() };
      else if (!isForced && args.take('force')) isForced = true;
      else throw errors.syntax;
      if (timeout <= 0) throw refusal('FAILOVER timeout must be greater than 0');
    }
    server.replication.failover.start({ target, timeout, isForced });
    reply.ok();
  },
});

export const wait = command({
  name: 'wait',
  summary: "Waits until replicas have the connection's writes.",
  since: '3.0.0',
  syntax: 'numreplicas timeout',
  arity: 3,
  flags: [],
  later: { from: '7.4.0', flags: ['blocking'] },
  categories: ['connection'],
  tips: TIPS.leastOfShards,
  run({ args, reply, client, now, server: { replication } }) {
    if (replication.isReplica) {
      throw refusal(
        'WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated.',
      );
    }
    const replicas = args.integer();
    const deadline = waitUntilMilliseconds(args.next(), now);
    const answer = (): void => reply.integer(replication.countAcknowledged(client, false));
    if (replication.countAcknowledged(client, false) >= replicas || !client.mayWait) answer();
    else client.block({ keys: [], deadline, timedOut: answer, ...replication.nextAcknowledgement(client) });
  },
});

export const waitaof = command({
  name: 'waitaof',
  summary: 'Waits until the log on disk has every write so far, here or on replicas.',
  since: '7.2.0',
  syntax: 'numlocal numreplicas timeout',
  arity: 4,
  flags: ['noscript'],
  later: { from: '7.4.0', flags: ['blocking'] },
  categories: ['connection'],
  tips: TIPS.leastOfShards,
  run({ args, reply, client, now, server: { persistence, settings, replication } }) {
    const local = toIntegerBetween(args.next(), 0, 1);
    const replicas = args.atLeast(0, errors.notPositive);
    const deadline = waitUntilMilliseconds(args.next(), now);
    if (replication.isReplica) {
      throw refusal(
        'WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.',
      );
    }
    if (local > 0 && !settings.appendonly)
      throw refusal('WAITAOF cannot be used when numlocal is set but appendonly is disabled.');
    const count = (): number => replication.countAcknowledged(client, true);
    const answer = (): void => reply.value([Number(persistence.isAofSynced(false)), count()]);
    const isSynced = local === 0 || persistence.isAofSynced(true);
    if ((isSynced && count() >= replicas) || !client.mayWait) return answer();
    // An AOF that was just turned on has no file yet.
    const retried = (): Promise<unknown> =>
      new Promise((elapsed) => after(SYNC_RETRY_MILLISECONDS, () => elapsed(true)));
    const next = isSynced ? replication.nextAcknowledgement(client) : { until: retried() };
    client.block({ keys: [], deadline, timedOut: answer, ...next });
  },
});
