import type { Command } from '../../contract/command';
import type { Tracker, Tracking } from '../../contract/tracking';
import type { Request } from '../../protocol/frame-parser';
import { type ReplyValue, ReplyWriter } from '../../protocol/reply-writer';
import type { Slice } from '../../support/slice';
import { Readers } from './readers';
import type { Services } from './services';
import type { Session } from './session';

const CHANNEL = '__redis__:invalidate';
const FORGOTTEN_AT_ONCE = 1000;
const BROADCAST_AT_ONCE = 1000;

interface Change {
  readonly key: Slice;
  /** Undefined for an expiry or an eviction. */
  readonly author: Session | undefined;
}

interface Broadcast {
  readonly prefix: Slice;
  readonly listeners: Set<Session>;
  /** Since the last message, by the keys' identities. */
  readonly changes: Map<string, Change>;
}

/** Client-side caching: tells clients when keys that they have read, or whose prefix they follow, have changed. */
export class Invalidator implements Tracker {
  /** Whether there is anything to do on a read or a change. It is all that others pay for. */
  isActive = false;
  readonly clients = new Set<Session>();
  readonly readers = new Readers();
  readonly #server: Services;
  readonly #broadcasts = new Map<string, Broadcast>();
  readonly #pending = new Set<Broadcast>();
  readonly #encoder = new ReplyWriter();
  #wasFlushed = false;

  constructor(server: Services) {
    this.#server = server;
  }

  get prefixCount(): number {
    return this.#broadcasts.size;
  }

  change(session: Session, tracking: Tracking | undefined): void {
    for (const prefix of tracking?.prefixes ?? []) this.#broadcastOf(prefix).listeners.add(session);
    for (const prefix of tracking ? [] : (session.tracking?.prefixes ?? [])) {
      const { listeners } = this.#broadcastOf(prefix);
      if (listeners.delete(session) && listeners.size === 0) this.#broadcasts.delete(prefix.identity());
    }
    session.tracking = tracking;
    if (tracking) this.clients.add(session);
    else this.clients.delete(session);
    this.isActive = this.clients.size > 0;
    if (!this.isActive) this.readers.clear();
  }

  /** Notes what a command has read for the client that sent it, or that sent its script. */
  ran({ id, tracking }: Session, command: Command, request: Request): void {
    if (!tracking || tracking.mode === 'bcast' || command.runsCommands || !command.flags.has('readonly')) return;
    if ((tracking.mode === 'optin') !== tracking.isReversed) return;
    for (const { position } of command.keysOf(request)) this.readers.add(request[position], id);
  }

  changed(key: Slice, isByCommand: boolean): void {
    const author = isByCommand ? (this.#server.dispatcher.current as Session | undefined) : undefined;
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
    if (this.#wasFlushed) for (const session of this.clients) this.#tell(session, null);
    this.#wasFlushed = false;
    for (const broadcast of this.#pending) this.#broadcast(broadcast);
    const limit = this.#server.settings.trackingTableMaxKeys || Infinity;
    for (let left = FORGOTTEN_AT_ONCE; left > 0 && this.readers.keyCount > limit; left--) {
      this.#invalidate(this.readers.anyKey(), undefined);
    }
  }

  #session(id: number): Session | undefined {
    return this.#server.clients.get(id) as Session | undefined;
  }

  #broadcastOf(prefix: Slice): Broadcast {
    const broadcast = this.#broadcasts.get(prefix.identity()) ?? { prefix, listeners: new Set(), changes: new Map() };
    this.#broadcasts.set(prefix.identity(), broadcast);
    return broadcast;
  }

  #invalidate(key: Slice, author: Session | undefined): void {
    for (const id of this.readers.take(key)) {
      const session = this.#session(id);
      if (!session?.tracking || session.tracking.mode === 'bcast') continue;
      if (!(session === author && session.tracking.ignoresOwnWrites)) this.#tell(session, [key]);
    }
  }

  #broadcast(broadcast: Broadcast): void {
    const changes = [...broadcast.changes.values()];
    broadcast.changes.clear();
    this.#pending.delete(broadcast);
    for (const session of broadcast.listeners) {
      const heard = changes.filter(({ author }) => !(author === session && session.tracking?.ignoresOwnWrites));
      if (heard.length > 0)
        this.#tell(
          session,
          heard.map(({ key }) => key),
        );
    }
  }

  /** In RESP2 only a subscribed connection that stands in for the client can be told. */
  #tell(session: Session, keys: Slice[] | null): void {
    const { tracking } = session;
    if (!tracking) return;
    const target = tracking.redirect === 0 ? session : this.#session(tracking.redirect);
    if (target === undefined) {
      tracking.isRedirectBroken = true;
      if (session.reply.protocol === 3) this.#send(session, ['tracking-redir-broken', tracking.redirect]);
    } else if (target.reply.protocol === 3) {
      this.#send(target, ['invalidate', keys]);
    } else if (tracking.redirect !== 0 && target.isSubscribed) {
      this.#send(target, ['message', CHANNEL, keys]);
    }
  }

  #send(session: Session, message: ReplyValue[]): void {
    const encoder = this.#encoder;
    encoder.truncate(0);
    encoder.protocol = session.reply.protocol;
    encoder.value(message);
    session.deliver(encoder.takeAll());
  }
}
