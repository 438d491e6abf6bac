import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Tracker, Tracking } from '../../contract/tracking';
import type { Request } from '../../protocol/frame-parser';
import { type ReplyValue, ReplyWriter } from '../../protocol/reply-writer';
import type { Settings } from '../../settings/table';
import type { Slice } from '../../support/bytes/slice';
import { Readers } from './readers';

const CHANNEL = '__redis__:invalidate';
const FORGOTTEN_AT_ONCE = 1000;
const BROADCAST_AT_ONCE = 1000;

interface TrackedClient extends Client {
  tracking: Tracking | undefined;
  readonly reply: ReplyWriter;
  deliver(frame: Slice): void;
}

interface Parts {
  readonly settings: Settings;
  readonly clients: ReadonlyMap<number, TrackedClient>;
  readonly status: { readonly current: TrackedClient | undefined };
}

interface Change {
  readonly key: Slice;
  /** Undefined for an expiry or an eviction. */
  readonly author: TrackedClient | undefined;
}

interface Broadcast {
  readonly prefix: Slice;
  readonly listeners: Set<TrackedClient>;
  /** Since the last message, by the keys' identities. */
  readonly changes: Map<string, Change>;
}

/** Client-side caching: tells clients when keys that they have read, or whose prefix they follow, have changed. */
export class TrackingTable implements Tracker {
  /** Whether a read or a change has anything to do here. With tracking unused, this test is the only cost. */
  isActive = false;
  readonly clients = new Set<TrackedClient>();
  readonly readers = new Readers();
  readonly #server: Parts;
  readonly #broadcasts = new Map<string, Broadcast>();
  readonly #pending = new Set<Broadcast>();
  readonly #encoder = new ReplyWriter();
  #wasFlushed = false;

  constructor(server: Parts) {
    this.#server = server;
  }

  get prefixCount(): number {
    return this.#broadcasts.size;
  }

  change(client: TrackedClient, tracking: Tracking | undefined): void {
    for (const prefix of tracking?.prefixes ?? []) this.#broadcastOf(prefix).listeners.add(client);
    for (const prefix of tracking ? [] : (client.tracking?.prefixes ?? [])) {
      const { listeners } = this.#broadcastOf(prefix);
      if (listeners.delete(client) && listeners.size === 0) this.#broadcasts.delete(prefix.identity());
    }
    client.tracking = tracking;
    if (tracking) this.clients.add(client);
    else this.clients.delete(client);
    this.isActive = this.clients.size > 0;
    if (!this.isActive) this.readers.clear();
  }

  /** Notes what a command has read for the client that sent it, or that sent its script. */
  ran({ id, tracking }: TrackedClient, command: Command, request: Request): void {
    if (!tracking || tracking.mode === 'bcast' || command.runsCommands || !command.flags.has('readonly')) return;
    if ((tracking.mode === 'optin') !== tracking.isReversed) return;
    for (const { position } of command.keysOf(request)) this.readers.add(request[position], id);
  }

  changed(key: Slice, isByCommand: boolean): void {
    const author = isByCommand ? this.#server.status.current : undefined;
    this.#invalidate(key, author);
    for (const broadcast of this.#broadcasts.values()) {
      const { prefix, changes } = broadcast;
      if (key.length < prefix.length || !prefix.standsAt(key.bytes, key.start)) continue;
      const earlier = changes.get(key.identity());
      changes.set(key.identity(), {
        key: key.copy(),
        author: earlier && earlier.author !== author ? undefined : author,
      });
      this.#pending.add(broadcast);
      if (changes.size >= BROADCAST_AT_ONCE) this.#broadcast(broadcast);
    }
  }

  /** Keys are tracked by name alone, so the flush or the swap of any database invalidates them all. */
  flushed(): void {
    this.readers.clear();
    this.#wasFlushed = true;
  }

  /** Sends what has waited for a command, a transaction or a script to end, and keeps the table within its limit. */
  settle(): void {
    if (this.#wasFlushed) for (const client of this.clients) this.#tell(client, null);
    this.#wasFlushed = false;
    for (const broadcast of this.#pending) this.#broadcast(broadcast);
    const limit = this.#server.settings.trackingTableMaxKeys || Infinity;
    for (let left = FORGOTTEN_AT_ONCE; left > 0 && this.readers.keyCount > limit; left--) {
      this.#invalidate(this.readers.anyKey(), undefined);
    }
  }

  #client(id: number): TrackedClient | undefined {
    return this.#server.clients.get(id);
  }

  #broadcastOf(prefix: Slice): Broadcast {
    const broadcast = this.#broadcasts.get(prefix.identity()) ?? { prefix, listeners: new Set(), changes: new Map() };
    this.#broadcasts.set(prefix.identity(), broadcast);
    return broadcast;
  }

  #invalidate(key: Slice, author: TrackedClient | undefined): void {
    for (const id of this.readers.take(key)) {
      const client = this.#client(id);
      if (!client?.tracking || client.tracking.mode === 'bcast') continue;
      if (!(client === author && client.tracking.ignoresOwnWrites)) this.#tell(client, [key]);
    }
  }

  #broadcast(broadcast: Broadcast): void {
    const changes = [...broadcast.changes.values()];
    broadcast.changes.clear();
    this.#pending.delete(broadcast);
    for (const client of broadcast.listeners) {
      const heard = changes.filter(({ author }) => !(author === client && client.tracking?.ignoresOwnWrites));
      if (heard.length > 0)
        this.#tell(
          client,
          heard.map(({ key }) => key),
        );
    }
  }

  /** Sends an invalidation. In RESP2 it can go only to a REDIRECT target that is subscribed. */
  #tell(client: TrackedClient, keys: Slice[] | null): void {
    const { tracking } = client;
    if (!tracking) return;
    const target = tracking.redirect === 0 ? client : this.#client(tracking.redirect);
    if (target === undefined) {
      tracking.isRedirectBroken = true;
      if (client.reply.protocol === 3) this.#send(client, ['tracking-redir-broken', tracking.redirect]);
    } else if (target.reply.protocol === 3) {
      this.#send(target, ['invalidate', keys]);
    } else if (tracking.redirect !== 0 && target.isSubscribed) {
      this.#send(target, ['message', CHANNEL, keys]);
    }
  }

  #send(client: TrackedClient, message: ReplyValue[]): void {
    const encoder = this.#encoder;
    encoder.truncate(0);
    encoder.protocol = client.reply.protocol;
    encoder.value(message);
    client.deliver(encoder.takeAll());
  }
}
