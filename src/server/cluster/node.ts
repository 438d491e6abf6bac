import { COMMANDS } from '../../commands/index';
import type { Client } from '../../contract/client';
import type { ClusterControl, ClusterMember, LocalNode } from '../../contract/cluster';
import type { Command } from '../../contract/command';
import type { Request } from '../../protocol/frame-parser';
import { ReplyWriter } from '../../protocol/reply-writer';
import { Slice } from '../../support/bytes/slice';
import { randomId } from '../../support/bytes/words';
import { SLOT_COUNT, slotOf } from '../../support/hashing/slots';
import type { ReplyError } from '../../support/reply-error';
import { STOP } from '../../support/visiting';
import { InnerClient } from '../execution/inner-client';
import {
  type Calls,
  oneCall,
  type Redirection,
  type Router,
  type ScriptTerms,
  type Services,
} from '../execution/services';
import { reachableHost } from '../network/url';
import type { Neighbour } from '../replication/local-link';
import { asScriptError, checkScriptSlot, route } from './routing';

/** What a cluster needs of each of its servers. */
export type NodeHost = Neighbour['server'] &
  Services & {
    readonly listeners: { readonly host: string };
    readonly isStopping: boolean;
    readonly stopped: Promise<void>;
    stopListening(): Promise<void>;
    resumeListening(): Promise<void>;
  };

interface ClusterOfNodes extends ClusterControl {
  readonly nodes: readonly ClusterNode[];
  readonly moving: ReadonlyMap<number, ClusterNode>;
  ownerOf(slot: number): ClusterNode;
  failOver(node: ClusterMember): ClusterNode;
}

/** One server as a member of a cluster. */
export class ClusterNode implements LocalNode, Router, Neighbour {
  readonly id: string = randomId();
  shardId: string = randomId();
  primary: ClusterNode | undefined = undefined;
  epoch = 0;
  /** Whether a test has stopped it. */
  isSuspended = false;
  /** The number of keys in each slot. It is valid while `changes` and `size` still match the data. */
  #census: { readonly changes: number; readonly size: number; readonly counts: Uint32Array } | undefined = undefined;

  constructor(
    readonly cluster: ClusterOfNodes,
    readonly server: NodeHost,
  ) {}

  get isStopped(): boolean {
    return this.isSuspended || this.server.isStopping;
  }

  get offset(): number {
    return this.server.replication.backlog.offset;
  }

  get host(): string {
    return this.#announcedHost || reachableHost(this.server.listeners.host);
  }

  get port(): number {
    const { clusterAnnouncePort, port, tlsPort } = this.server.settings;
    return clusterAnnouncePort || port || tlsPort;
  }

  /** The nodes listen on the same addresses, so a client can reach them all as it has reached one. */
  addressFor({ localAddress }: Client): ReturnType<ClusterMember['addressFor']> {
    const [, host = this.host, port] = /^\[?(.*?)\]?:([1-9]\d*)$/.exec(localAddress) ?? [];
    const { clusterAnnouncePort, tlsPort } = this.server.settings;
    return {
      host: this.#announcedHost || host,
      port: !clusterAnnouncePort && Number(port) === tlsPort ? tlsPort : this.port,
    };
  }

  route(client: Client, commands: Calls): Redirection | undefined {
    return route(this, client, commands, (key) => this.has(key));
  }

  routeInScript(client: Client, command: Command, request: Request, terms: ScriptTerms): ReplyError | undefined {
    const redirection = this.route(client, oneCall(command, request));
    if (redirection) return asScriptError(redirection, command, this.server.version);
    return checkScriptSlot(terms, command, request);
  }

  has(key: Slice): boolean {
    return this.server.store.databases[0].peek(key) !== 0;
  }

  /** Keys are not indexed by slot, so they are counted all at once, which serves until they change. */
  countKeys(slot: number): number {
    const { changes, databases } = this.server.store;
    const { table } = databases[0].keyspace;
    if (this.#census?.changes !== changes || this.#census.size !== table.size) {
      const counts = new Uint32Array(SLOT_COUNT);
      table.index.forEach((entry) => counts[slotOf(table.key(entry))]++);
      this.#census = { changes, size: table.size, counts };
    }
    return this.#census.counts[slot];
  }

  keysIn(slot: number, most: number): Slice[] {
    const { table } = this.server.store.databases[0].keyspace;
    const wanted = Math.min(most, this.countKeys(slot));
    const keys: Slice[] = [];
    table.index.forEach((entry) => {
      if (keys.length === wanted) return STOP;
      return slotOf(table.key(entry)) === slot && keys.push(table.key(entry));
    });
    return keys;
  }

  spread(kind: 'channel' | 'shard', channel: Slice, message: Slice): void {
    for (const { server, shardId } of this.cluster.nodes) {
      if (server !== this.server && (kind === 'channel' || shardId === this.shardId))
        server.pubsub.publish(kind, channel, message);
    }
  }

  /** Moves keys to another primary, by commands, so that replicas, WATCH and subscribers hear of it. */
  handOver(slot: number, target: ClusterNode, except: readonly Slice[]): void {
    const { store, payloads } = this.server;
    const [db] = store.databases;
    const [giver, taker] = [this, target].map(({ server }) => new InnerClient(server, 'cluster', COMMANDS));
    const [restore, replace, absolute, remove] = ['restore', 'replace', 'absttl', 'del'].map(Slice.ofText);
    const move = (key: Slice): void => {
      const entry = except.some((kept) => kept.equals(key)) ? 0 : db.peek(key);
      if (entry === 0) return;
      const deadline = Slice.ofText(String(db.keyspace.deadline(entry) ?? 0));
      taker.replay([restore, key, deadline, payloads.dump(db, entry), replace, absolute]);
      giver.replay([remove, key]);
    };
    const keys = this.keysIn(slot, Infinity).map((stored) => stored.copy());
    this.server.dispatcher.runOutsideCommand(() =>
      target.server.dispatcher.runOutsideCommand(() => keys.forEach(move)),
    );
  }

  /** Redirects blocked clients, and unsubscribes shard subscribers, whose slots this node no longer serves. */
  dismissStrangers(): void {
    const { blocking, pubsub, clients } = this.server;
    for (const { client, command, request } of [...blocking.waits]) {
      const redirection = route(this, client, oneCall(command, request), () => true);
      if (redirection) client.failWait(redirection.message);
    }
    for (const session of pubsub.activeCount('shard') > 0 ? clients.values() : []) {
      for (const channel of pubsub.subscribed(session, 'shard')) {
        if (this.cluster.ownerOf(slotOf(channel)).shardId === this.shardId) continue;
        pubsub.unsubscribe(session, 'shard', channel);
        const frame = new ReplyWriter();
        frame.value(['sunsubscribe', channel, session.subscriptions.shard.size]);
        session.deliver(frame.takeAll());
      }
    }
  }

  get #announcedHost(): string {
    const { clusterAnnounceHostname, clusterAnnounceIp } = this.server.settings;
    return clusterAnnounceHostname || clusterAnnounceIp;
  }
}
