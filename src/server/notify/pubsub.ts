import type { ChannelKind, Client } from '../../contract/client';
import type { PubSubControl } from '../../contract/pubsub';
import { ReplyWriter } from '../../protocol/reply-writer';
import { globMatches } from '../../support/bytes/glob';
import { Slice } from '../../support/bytes/slice';
import { interestBytes } from './key-registry';

export interface Subscriber extends Client {
  subscriptionBytes: number;
  /** Takes an encoded array, which it must not keep. */
  deliver(frame: Slice): void;
}

/** Most topics have one subscriber, which needs no set. */
type Audience = Subscriber | Set<Subscriber>;

/** The channels, patterns or shard channels that have subscribers, by the identities of their names. */
class Topics {
  readonly audiences = new Map<string, Audience>();
  /** Names by identity, where they are needed as bytes or the identity is only a digest. */
  readonly names = new Map<string, Slice>();

  nameOf(id: string): Slice {
    return this.names.get(id) ?? Slice.ofText(id);
  }
}

function sizeOf(audience: Audience | undefined): number {
  return audience instanceof Set ? audience.size : Number(audience !== undefined);
}

const MESSAGE = Slice.ofText('message');
const SHARD_MESSAGE = Slice.ofText('smessage');
const PATTERN_MESSAGE = Slice.ofText('pmessage');
const KEPT_BUFFER_BYTES = 64 * 1024;

export class PubSub implements PubSubControl {
  /** What all subscriptions take on the JavaScript heap, at most. */
  bytes = 0;
  readonly #topics: Record<ChannelKind, Topics> = { channel: new Topics(), pattern: new Topics(), shard: new Topics() };
  readonly #encoder = new ReplyWriter();

  subscribe(client: Subscriber, kind: ChannelKind, name: Slice): void {
    const { audiences, names } = this.#topics[kind];
    const id = name.identity();
    if (client.subscriptions[kind].has(id)) return;
    const audience = audiences.get(id);
    if (audience instanceof Set) audience.add(client);
    else audiences.set(id, audience ? new Set([audience, client]) : client);
    if (!audience && (kind === 'pattern' || id.length !== name.length)) names.set(id, name.copy());
    client.subscriptions[kind].add(id);
    this.#charge(client, interestBytes(name));
  }

  unsubscribe(client: Subscriber, kind: ChannelKind, name: Slice): void {
    const { audiences, names } = this.#topics[kind];
    const id = name.identity();
    if (!client.subscriptions[kind].delete(id)) return;
    this.#charge(client, -interestBytes(name));
    const audience = audiences.get(id);
    if (audience instanceof Set && audience.delete(client) && audience.size > 0) return;
    audiences.delete(id);
    names.delete(id);
  }

  *subscribed(client: Client, kind: ChannelKind): Iterable<Slice> {
    for (const id of client.subscriptions[kind]) yield this.#topics[kind].nameOf(id);
  }

  unsubscribeAll(client: Subscriber): void {
    for (const kind of ['channel', 'pattern', 'shard'] as const) {
      for (const name of this.subscribed(client, kind)) this.unsubscribe(client, kind, name);
    }
  }

  publish(kind: 'channel' | 'shard', channel: Slice, message: Slice): number {
    const audience = this.#topics[kind].audiences.get(channel.identity());
    let deliveries = this.#send(audience, [kind === 'shard' ? SHARD_MESSAGE : MESSAGE, channel, message]);
    if (kind === 'shard') return deliveries;
    const { audiences, names } = this.#topics.pattern;
    for (const [id, pattern] of names) {
      if (globMatches(pattern, channel))
        deliveries += this.#send(audiences.get(id), [PATTERN_MESSAGE, pattern, channel, message]);
    }
    return deliveries;
  }

  *active(kind: ChannelKind): Iterable<Slice> {
    for (const id of this.#topics[kind].audiences.keys()) yield this.#topics[kind].nameOf(id);
  }

  activeCount(kind: ChannelKind): number {
    return this.#topics[kind].audiences.size;
  }

  subscriberCount(kind: ChannelKind, name: Slice): number {
    return sizeOf(this.#topics[kind].audiences.get(name.identity()));
  }

  #charge(client: Subscriber, bytes: number): void {
    client.subscriptionBytes += bytes;
    this.bytes += bytes;
  }

  #send(audience: Audience | undefined, words: readonly Slice[]): number {
    if (audience === undefined) return 0;
    const size = sizeOf(audience);
    // A message that failed partway may have left some of itself.
    this.#encoder.truncate(0);
    this.#encoder.bulks(words);
    const frame = this.#encoder.takeAll();
    if (frame.length > KEPT_BUFFER_BYTES) this.#encoder.dropBuffer();
    if (audience instanceof Set) for (const subscriber of audience) subscriber.deliver(frame);
    else audience.deliver(frame);
    return size;
  }
}
