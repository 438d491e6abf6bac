import type { Client } from '../../contract/client';
import type { Watch } from '../notify/watch';
import type { Session } from './session';

function flagsOf(session: Session, watch: Watch | undefined): string {
  const { tracking, type } = session;
  const flags = {
    O: session.server.monitors.clients.has(session),
    S: type === 'replica',
    M: type === 'master',
    P: session.isSubscribed,
    x: session.inTransaction,
    b: session.waiting.isActive,
    t: tracking,
    R: tracking?.isRedirectBroken,
    B: tracking?.mode === 'bcast',
    d: watch?.tripped,
    U: session.address.endsWith(':0'),
    r: session.readsFromReplica,
    e: session.protectedFromEviction,
    T: session.noTouch,
  };
  return Object.entries(flags).reduce((letters, [letter, isSet]) => (isSet ? letters + letter : letters), '') || 'N';
}

/** A line of CLIENT LIST. */
export function clientInfo(
  session: Session,
  watch: Watch | undefined,
  subscriptions: Client['subscriptions'] | undefined,
): string {
  const { reply, transaction } = session;
  const { version } = session.server;
  const { descriptor, inputBytes, inputCapacity, outputBytes, bufferBytes, traffic } = session.link;
  const fields = {
    id: session.id,
    addr: session.address,
    laddr: session.localAddress,
    fd: descriptor,
    name: session.name,
    age: session.age,
    idle: Math.max(0, Math.floor((session.now - session.lastActive) / 1000)),
    flags: flagsOf(session, watch),
    ...(version.answersAs('valkey 8.1') && { capa: '' }),
    db: session.db.index,
    sub: subscriptions?.channel.size ?? 0,
    psub: subscriptions?.pattern.size ?? 0,
    ssub: subscriptions?.shard.size ?? 0,
    multi: transaction?.size ?? -1,
    ...(version.answersAs(7, 4, 'valkey 8.0') && { watch: watch?.size ?? 0 }),
    qbuf: inputBytes,
    'qbuf-free': Math.max(0, inputCapacity - inputBytes),
    'argv-mem': 0,
    'multi-mem': transaction?.bytes ?? 0,
    rbs: reply.bytes.length,
    rbp: reply.bytes.length,
    obl: reply.length,
    oll: reply.earlier.length,
    omem: outputBytes,
    ...(version.answersAs(8, 8) && { 'omem-shared': 0, 'omem-unshared': outputBytes }),
    'tot-mem': bufferBytes + session.heldBytes,
    events: outputBytes > reply.size ? 'rw' : 'r',
    cmd: session.lastCommand?.name ?? 'NULL',
    user: session.user.name,
    redir: session.tracking?.redirect ?? -1,
    resp: reply.protocol,
    'lib-name': session.libraryName,
    'lib-ver': session.libraryVersion,
    ...(version.answersAs(8, 0) && { 'io-thread': 0 }),
    ...(version.answersAs(8, 2, 'valkey 8.0') && {
      'tot-net-in': traffic.bytesIn,
      'tot-net-out': traffic.bytesOut,
      'tot-cmds': session.commandCount,
    }),
    ...(version.answersAs(8, 8) && {
      'read-events': traffic.reads,
      'avg-pipeline-len-sum': traffic.requests,
      'avg-pipeline-len-cnt': traffic.batches,
    }),
  };
  return `${Object.entries(fields)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ')}\n`;
}
