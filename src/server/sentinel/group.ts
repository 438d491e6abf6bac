import type { CommandTable } from '../../contract/command-table';
import { refusal } from '../../contract/errors';
import { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import { monotonic } from '../../support/runtime/real-time';
import { ServerClock } from '../controls/clock';
import { linkLocally } from '../replication/local-link';
import { sentinelCommands } from './commands';
import { Member, type MemberHost, type Watched } from './member';
import { replicaName } from './records';

export interface SentinelShape {
  readonly name: string;
  readonly replicas: number;
  readonly sentinels: number;
}

/**
 * A primary, its replicas and their sentinels, in one process and with one clock. There is no election: every sentinel
 * sees a change at once, and only a test or SENTINEL FAILOVER promotes a replica.
 */
export class SentinelGroup implements Watched {
  readonly clock = new ServerClock();
  readonly name: string;
  readonly sentinelCommands: CommandTable;
  /** The first primary, its replicas, and then the sentinels. */
  readonly members: Member[] = [];
  epoch = 0;
  readonly #nodeCount: number;
  #primaryAt = 0;

  constructor({ name, replicas }: SentinelShape) {
    this.name = name;
    this.#nodeCount = 1 + replicas;
    this.sentinelCommands = sentinelCommands(this);
  }

  get primary(): Member {
    return this.members[this.#primaryAt];
  }

  get replicas(): Member[] {
    return this.#nodes.filter((node) => node !== this.primary);
  }

  get sentinels(): Member[] {
    return this.members.slice(this.#nodeCount);
  }

  get quorum(): number {
    return Math.floor(this.sentinels.length / 2) + 1;
  }

  /** Whether the next server to join is a sentinel. */
  get hasAllNodes(): boolean {
    return this.members.length >= this.#nodeCount;
  }

  join(server: MemberHost): void {
    this.members.push(new Member(server));
  }

  /** To be called once every server has started. */
  form(): void {
    for (const { server } of this.members) void server.stopped.then(() => this.#review());
    this.#review();
  }

  /** As in Sentinel, the lowest priority wins, and a replica whose priority is 0 is never promoted. */
  failOver(): Member {
    const priorityOf = ({ server }: Member): number => server.settings.replicaPriority;
    const fit = this.replicas.filter((replica) => !replica.isStopped && priorityOf(replica) > 0);
    const [successor] = fit.sort((a, b) => priorityOf(a) - priorityOf(b));
    if (!successor) throw new ReplyError('NOGOODSLAVE No suitable replica to promote');
    this.#promote(successor);
    return successor;
  }

  setStopped(member: Member, isStopped: boolean): Promise<void> {
    member.server.flushChanges();
    member.isSuspended = isStopped;
    const settled = isStopped ? member.server.stopListening() : member.server.resumeListening();
    // Clients that hear of a member's return must find its port open.
    if (isStopped) this.#review();
    return settled.then(() => this.#review());
  }

  setBaseline(): void {
    if (this.#primaryAt !== 0) throw refusal('A reset puts the roles back, so set the baseline before a failover');
    for (const { server } of this.members) server.resetter.setBaseline();
  }

  reset(): void {
    if (this.members.some(({ server }) => server.isStopping))
      throw refusal('A server has been shut down for good, so the group cannot be reset. Use stop()');
    for (const member of this.members) member.isSuspended = false;
    this.#review();
    if (this.#primaryAt !== 0) this.#promote(this.members[0]);
    // A replica's data goes as its primary's does, and the primary comes first.
    for (const { server } of this.members) server.resetter.reset();
    // A node that a client had given REPLICAOF has lost its link with that setting.
    this.#review();
  }

  get #nodes(): Member[] {
    return this.members.slice(0, this.#nodeCount);
  }

  #promote(successor: Member): void {
    const old = this.primary;
    old.server.flushChanges();
    this.#primaryAt = this.members.indexOf(successor);
    old.roleSince = successor.roleSince = monotonic();
    this.#review();
    // Sentinel closes the clients of each server that it reconfigures, and many clients look again only then.
    for (const { server } of this.#nodes) void server.connections.dropAll();
    this.#announce('+new-epoch', String(++this.epoch));
    this.#announce('+switch-master', `${this.name} ${old.host} ${old.port} ${successor.host} ${successor.port}`);
    for (const replica of this.replicas) this.#announce('+slave', this.#describe(replica));
  }

  /** Brings roles and links into line, and announces who has stopped or come back. */
  #review(): void {
    const { primary } = this;
    if (!primary.server.isStopping && primary.server.replication.isReplica)
      primary.server.replication.setPrimaryLink(undefined);
    for (const replica of this.replicas)
      if (!replica.server.isStopping) linkLocally(primary, replica, !primary.isStopped && !replica.isStopped);
    for (const member of this.members) {
      if (member.isStopped === (member.downSince !== undefined)) continue;
      member.downSince = member.isStopped ? monotonic() : undefined;
      const [sign, subject] = [member.isStopped ? '+' : '-', this.#describe(member)];
      this.#announce(`${sign}sdown`, subject);
      const votes = member.isStopped ? ` #quorum ${this.sentinels.length}/${this.quorum}` : '';
      if (member === primary) this.#announce(`${sign}odown`, subject + votes);
    }
  }

  #describe(member: Member): string {
    const primary = `${this.name} ${this.primary.host} ${this.primary.port}`;
    if (member === this.primary) return `master ${primary}`;
    const who = this.sentinels.includes(member) ? `sentinel ${member.id}` : `slave ${replicaName(member)}`;
    return `${who} ${member.host} ${member.port} @ ${primary}`;
  }

  #announce(event: string, message: string): void {
    for (const { server, isStopped } of this.sentinels)
      if (!isStopped) server.pubsub.publish('channel', Slice.ofText(event), Slice.ofText(message));
  }
}
