import { toInteger } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { between, findOptions, keysAt, oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import type { Request } from '../../protocol/frame-parser';
import type { ReplyValue } from '../../protocol/reply-writer';
import type { Slice } from '../../support/bytes/slice';
import { add } from '../../support/numbers/integers';
import { ReplyError } from '../../support/reply-error';
import { type Outcome, transfer } from './transfer';

const FIRST_OPTION = 6;
const OPTIONS = { auth: 1, auth2: 2, keys: 0 };
const DEFAULT_TIMEOUT = 1000;
const CANNOT_CONNECT = new ReplyError('IOERR error or timeout writing to target instance');
const NO_ANSWER = new ReplyError('IOERR error or timeout reading to target instance');

interface Migration {
  readonly host: string;
  readonly port: number;
  readonly timeout: number;
  /** The commands that come before the keys. */
  readonly opening: ReplyValue[][];
  readonly keys: readonly Slice[];
  readonly copies: boolean;
  readonly replaces: boolean;
}

interface Sent extends Outcome {
  readonly keys: readonly Slice[];
}

function readMigration({ args }: Context): Migration {
  const [host, port, key, database, timeout] = args.several(5);
  const flags = new Set<string>();
  let login: Slice[] | undefined;
  let keys = [key];
  while (args.remaining > 0) {
    const option = args.choice('copy', 'replace', 'auth', 'auth2', 'keys');
    if (option === 'auth' || option === 'auth2') {
      if (args.remaining < OPTIONS[option]) throw errors.syntax;
      login = args.several(OPTIONS[option]);
    } else if (option === 'keys') {
      if (key.length > 0)
        throw refusal('When using MIGRATE KEYS option, the key argument must be set to the empty string');
      keys = args.rest();
    }
    flags.add(option);
  }
  const milliseconds = toInteger(timeout);
  return {
    host: host.text(255),
    port: Number(port.text(16)),
    timeout: milliseconds > 0 ? milliseconds : DEFAULT_TIMEOUT,
    opening: [...(login ? [['AUTH', ...login]] : []), ['SELECT', String(toInteger(database))]],
    keys,
    copies: flags.has('copy'),
    replaces: flags.has('replace'),
  };
}

/** Redis stops altogether while it migrates. Here only writes wait, so the other server may be in this same process. */
function begin({ db, client, reply, server, now }: Context, migration: Migration): void {
  const { host, port, timeout, opening, replaces } = migration;
  const keys = migration.keys.filter((key) => db.find(key) !== 0).map((key) => key.copy());
  if (keys.length === 0) {
    reply.status('NOKEY');
    return;
  }
  if (client.isNested) throw refusal('MIGRATE cannot wait for the other server inside a transaction or a script');
  if (!client.mayWait) throw refusal('MIGRATE needs a connection, on which to wait for the other server');
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw CANNOT_CONNECT;
  const restores = keys.map((key) => {
    const entry = db.peek(key);
    const deadline = db.keyspace.deadline(entry);
    const lifetime = deadline === undefined ? 0 : add(deadline, -now) || 1;
    return ['RESTORE', key, String(lifetime), server.payloads.dump(db, entry).copy(), ...(replaces ? ['REPLACE'] : [])];
  });
  // Blocking the client can fail for lack of memory, so that is checked before keys are sent or writes paused.
  server.ensureHeapRoom([]);
  const { outcome, cancel } = transfer(host, port, timeout, [...opening, ...restores]);
  const release = server.pauses.holdWrites();
  client.block({
    keys: [],
    deadline: Infinity,
    until: outcome.then((result): Sent => ({ ...result, keys })),
    mustFinish: true,
    ended() {
      cancel();
      release();
    },
  });
}

/** Only a key that the other server says it has stored, in the right database, is deleted here. */
function conclude(
  { db, reply, journal }: Context,
  { opening, copies }: Migration,
  { lines, failed, keys }: Sent,
): void {
  const isOpen = lines.slice(0, opening.length).every((line) => line === '+OK');
  for (const [index, key] of keys.entries()) {
    if (isOpen && !copies && lines[opening.length + index] === '+OK' && db.delete(key)) journal?.instead(['DEL', key]);
  }
  const complaint = lines.find((line) => line !== '+OK');
  if (complaint !== undefined) throw refusal(`Target instance replied with error: ${complaint.slice(1)}`);
  if (failed) throw failed === 'connecting' ? CANNOT_CONNECT : NO_ANSWER;
  reply.ok();
}

function keysOption(request: Request): number | undefined {
  return findOptions(request, FIRST_OPTION, OPTIONS, 'keys')[0];
}

export const migrate = command({
  name: 'migrate',
  summary: 'Moves or copies keys to another server.',
  since: '2.6.0',
  syntax: 'host port key destination-db timeout [COPY] [REPLACE] [AUTH password|AUTH2 username password] [KEYS key...]',
  arity: -6,
  flags: ['write'],
  categories: ['keyspace', 'dangerous'],
  tips: TIPS.varies,
  keys: [
    oneKey('RW access delete', 3),
    { use: 'RW access delete incomplete', place: { kind: 'all after', keyword: 'keys' } },
  ],
  findKeys(request) {
    const at = keysOption(request);
    return keysAt(
      'RW access delete',
      at === undefined ? [3] : request[3].length > 0 ? [] : between(at + 1, request.length - 1),
    );
  },
  isSecret: (request, position) =>
    position < (keysOption(request) ?? Infinity) &&
    findOptions(request, FIRST_OPTION, OPTIONS, 'auth', 'auth2').some(
      (at) => position > at && position <= at + (request[at].spells('auth') ? 1 : 2),
    ),
  run(context) {
    const migration = readMigration(context);
    if (context.client.awaited) conclude(context, migration, context.client.awaited as Sent);
    else begin(context, migration);
  },
});
