/** What can happen to a key, under the letter that selects it in `notify-keyspace-events`. */
// biome-ignore format: a row per class
const EVENTS_BY_CLASS = {
  g: ['del', 'expire', 'persist', 'rename_from', 'rename_to', 'move_from', 'move_to', 'copy_to', 'restore'],
  $: ['set', 'setrange', 'incrby', 'incrbyfloat', 'append', 'setbit', 'pfadd'],
  l: ['lpush', 'rpush', 'lpop', 'rpop', 'linsert', 'lset', 'lrem', 'ltrim', 'sortstore'],
  s: ['sadd', 'srem', 'spop', 'sinterstore', 'sunionstore', 'sdiffstore'],
  h: ['hset', 'hdel', 'hincrby', 'hincrbyfloat', 'hexpire', 'hpersist', 'hexpired'],
  z: ['zadd', 'zincr', 'zrem', 'zpopmin', 'zpopmax', 'zremrangebyrank', 'zremrangebyscore', 'zremrangebylex',
      'zinterstore', 'zunionstore', 'zdiffstore', 'zrangestore', 'georadiusstore', 'geosearchstore'],
  t: ['xadd', 'xdel', 'xtrim', 'xsetid', 'xgroup-create', 'xgroup-setid', 'xgroup-destroy',
      'xgroup-createconsumer', 'xgroup-delconsumer'],
  x: ['expired'],
  e: ['evicted'],
  m: ['keymiss'],
  n: ['new'],
  o: ['overwritten'],
  c: ['type_changed'],
  /**
   * Changes with no keyspace event in Redis: MKSTREAM, a consumer group's progress, idempotent IDs, a HyperLogLog's
   * cached count or encoding, and a string that BITFIELD lengthened for a write that then failed.
   */
  none: ['mkstream', 'xgroup-progress', 'idmp', 'pfcount', 'padded'],
} as const;

export type KeyEvent = (typeof EVENTS_BY_CLASS)[keyof typeof EVENTS_BY_CLASS][number];

export const EVENT_CLASSES: ReadonlyMap<string, string> = new Map(
  Object.entries(EVENTS_BY_CLASS).flatMap(([letter, events]) => events.map((event) => [event, letter] as const)),
);
