import type { ClusterControl, ClusterMember, SlotRange } from '../../contract/cluster';
import { refusal } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';
import { SLOT_COUNT } from '../../support/hashing/slots';
import { ServerClock } from '../controls/clock';
import { linkLocally } from '../replication/local-link';
import { ClusterNode, type NodeHost } from './node';

export interface ClusterShape {
  readonly primaries: number;
  /** Of every primary, or of each in turn. */
  readonly replicas: number | readonly number[];
}

function replicaCounts({ primaries, replicas }: ClusterShape): readonly number[] {
  return typeof replicas === 'number' ? new Array(primaries).fill(replicas) : replicas;
}

/**
 * Servers in one process that share a clock and a map of slots. There is no gossip and no election: every node sees a
 * change at once, and only a test makes one.
 */
export class Cluster implements ClusterControl {
  readonly clock = new ServerClock();
  /** The primaries that it started with, and then the replicas of each. */
  readonly nodes: ClusterNode[] = [];
  readonly moving = new Map<number, ClusterNode>();
  isUp = true;
  readonly #primaries: number;
  /** For each replica, the place of its first primary among the nodes. */
  readonly #firstPrimaries: readonly number[];
  /** For each slot, the place of its owner among the nodes. */
  readonly #owners = new Uint8Array(SLOT_COUNT);
  #ranges: SlotRange[] | undefined = undefined;
  /** Whether slots or roles have moved since the start or the last reset. */
  #isRearranged = false;

  constructor(shape: ClusterShape = { primaries: 1, replicas: 0 }) {
    this.#primaries = shape.primaries;
    this.#firstPrimaries = replicaCounts(shape).flatMap((count, primary) => new Array(count).fill(primary));
  }

  get size(): number {
    return this.#primaries + this.#firstPrimaries.length;
  }

  join(server: NodeHost): ClusterNode {
    const node = new ClusterNode(this, server);
    if (this.nodes.push(node) === this.size) this.#layOut();
    return node;
  }

  /** To be called once every server has started. */
  form(): void {
    for (const { server } of this.nodes) void server.stopped.then(() => this.#review());
    this.#review();
  }

  ownerOf(slot: number): ClusterNode {
    return this.nodes[this.#owners[slot]];
  }

  ranges(): SlotRange[] {
    if (this.#ranges) return this.#ranges;
    const owners = this.#owners;
    const ranges: SlotRange[] = [];
    for (let first = 0, slot = 1; slot <= SLOT_COUNT; slot++) {
      if (slot < SLOT_COUNT && owners[slot] === owners[first]) continue;
      ranges.push({ first, last: slot - 1, owner: this.ownerOf(first) });
      first = slot;
    }
    this.#ranges = ranges;
    return ranges;
  }

  moveSlot(slot: number, to: ClusterMember, except: readonly Slice[] | undefined): void {
    const target = this.#nodeOf(to);
    const holders = new Set([this.ownerOf(slot), this.moving.get(slot) ?? target]);
    if (target.primary) throw refusal('A slot can go only to a primary');
    if (except && target === this.ownerOf(slot)) throw refusal(`That node owns slot ${slot} already`);
    if ([target, ...holders].some(({ isStopped }) => isStopped))
      throw refusal('A slot cannot move to or from a stopped node');
    this.#isRearranged = true;
    if (except) {
      this.moving.set(slot, target);
    } else {
      this.moving.delete(slot);
      this.#assign(target, slot, slot);
      this.#review();
    }
    for (const holder of holders) if (holder !== target) holder.handOver(slot, target, except ?? []);
  }

  failOver(node: ClusterMember): ClusterNode {
    const successor = this.nodes.find((other) => !other.isStopped && (node.primary ? other : other.primary) === node);
    const old = successor?.primary;
    if (!successor || !old)
      throw refusal(node.primary ? 'That replica is stopped' : 'That primary has no running replica');
    old.server.flushChanges();
    this.#isRearranged = true;
    for (const { first, last, owner } of this.ranges()) if (owner === old) this.#assign(successor, first, last);
    for (const [slot, target] of this.moving) if (target === old) this.moving.set(slot, successor);
    for (const other of this.nodes)
      if (other.shardId === old.shardId) other.primary = other === successor ? undefined : successor;
    this.#review();
    return successor;
  }

  setStopped(member: ClusterMember, isStopped: boolean): Promise<void> {
    const node = this.#nodeOf(member);
    node.server.flushChanges();
    node.isSuspended = isStopped;
    this.#review();
    return isStopped ? node.server.stopListening() : node.server.resumeListening();
  }

  setBaseline(): void {
    if (this.#isRearranged)
      throw refusal('A reset puts slots and roles back, so set the baseline before any has moved');
    for (const { server } of this.nodes) server.resetter.setBaseline();
  }

  reset(): void {
    if (this.nodes.some(({ server }) => server.isStopping))
      throw refusal('A node has been shut down for good, so the cluster cannot be reset. Use stop() or STOPNODE');
    for (const node of this.nodes) node.isSuspended = false;
    this.#layOut();
    this.#review();
    // A replica's data goes as its primary's does, and primaries come first.
    for (const { server } of this.nodes) server.resetter.reset();
  }

  #nodeOf({ id }: ClusterMember): ClusterNode {
    return this.nodes[this.nodes.findIndex((node) => node.id === id)];
  }

  /** The slots are split as `redis-cli --cluster create` splits them. */
  #layOut(): void {
    const primaries = this.#primaries;
    const startOf = (index: number): number => Math.round((index * SLOT_COUNT) / primaries);
    this.moving.clear();
    this.#isRearranged = false;
    for (const node of this.nodes) node.epoch = 0;
    for (const [index, node] of this.nodes.entries()) {
      node.primary = index < primaries ? undefined : this.nodes[this.#firstPrimaries[index - primaries]];
      if (node.primary) node.shardId = node.primary.shardId;
      else this.#assign(node, startOf(index), startOf(index + 1) - 1);
    }
  }

  /** Clients take the claim with the highest epoch for the true one. */
  #assign(owner: ClusterNode, first: number, last: number): void {
    this.#owners.fill(this.nodes.indexOf(owner), first, last + 1);
    this.#ranges = undefined;
    owner.epoch = 1 + Math.max(...this.nodes.map(({ epoch }) => epoch));
  }

  /** Brings waiting clients, roles and links into line with the map. */
  #review(): void {
    const running = this.nodes.filter(({ server }) => !server.isStopping);
    const needsAll = running.some(({ server }) => server.settings.clusterRequireFullCoverage);
    this.isUp = !needsAll || this.ranges().every(({ owner }) => !owner.isStopped);
    for (const node of running) node.dismissStrangers();
    for (const { server, primary } of running)
      if (!primary && server.replication.isReplica) server.replication.setPrimaryLink(undefined);
    for (const node of running)
      if (node.primary) linkLocally(node.primary, node, !node.isStopped && !node.primary.isStopped);
  }
}
