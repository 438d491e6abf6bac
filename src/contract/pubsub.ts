import type { Slice } from '../support/bytes/slice';
import type { ChannelKind, Client } from './client';

export interface PubSubControl {
  subscribe(client: Client, kind: ChannelKind, name: Slice): void;
  unsubscribe(client: Client, kind: ChannelKind, name: Slice): void;
  /** Returns the number of deliveries. */
  publish(kind: 'channel' | 'shard', channel: Slice, message: Slice): number;
  subscribed(client: Client, kind: ChannelKind): Iterable<Slice>;
  active(kind: ChannelKind): Iterable<Slice>;
  activeCount(kind: ChannelKind): number;
  subscriberCount(kind: ChannelKind, name: Slice): number;
}
