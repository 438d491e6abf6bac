import { big, bytes, intset, length, listpack, little, string, ziplist } from './formats';

export interface ForeignValue {
  name: string;
  /** The RDB version of a Redis that writes it: 9 is 6.2, 10 is 7.0, 11 is 7.2 and Valkey 8, 14 is 8.8. */
  version: number;
  value: Buffer;
  /** Commands that make the same value under the key `k`. */
  commands: string[];
}

const INTEGERS = [0, 12, 13, -128, 4000, -4000, 30_000, -8_000_000, 2_000_000_000, -(2n ** 63n)];
const LONG = ['m'.repeat(300), 'l'.repeat(17_000), 'after'];
const rawId = (time: number, sequence: number) => bytes(big(8, time), big(8, sequence));

/** Entries 5-1 and 7-0, with 6-0 deleted between them and 5-1 pending, or else released by XNACK. */
export function stream(type: 15 | 19 | 21 | 27, isReleased = false): Buffer {
  const entries = [2, 0, 0, 'a', 4, 3, 1, -1, 'b', 4, 0, 2, -1, 1, 'g', 'c', 6];
  const nodes = bytes(1, string(rawId(5, 1)), listpack(2, 1, 1, 'f', 0, ...entries));
  const counts = type === 15 ? '' : bytes(5, 1, 6, 0, 3);
  const pending = bytes(1, rawId(5, 1), little(8, 1000), 2);
  const [owned, released] = isReleased ? [0, bytes(1, rawId(5, 1))] : [bytes(1, rawId(5, 1)), 0];
  const consumers = bytes(1, string('ann'), little(8, 1000), type >= 21 ? little(8, 900) : '', owned);
  const group = bytes(string('group'), 5, 1, type === 15 ? '' : 1, pending, consumers);
  const noProducers = bytes(length(100), length(100), 0, 0, 0);
  return bytes(type, nodes, 2, 7, 0, counts, 1, group, type === 27 ? bytes(released, noProducers) : '');
}

/** With its header, such a text has a size at which Redis 8.8 writes a shorter trailer than earlier versions. */
const edgeText = (groups: number) => 'e'.repeat(128 ** groups - 6);
const edge = (groups: number) =>
  bytes(0xf0, little(4, edgeText(groups).length), edgeText(groups), 0x7f, '\xff'.repeat(groups - 1));

const streamCommands = (counts: string) => [
  'XADD k 5-1 f a',
  'XADD k 7-0 g c',
  `XSETID k 7-0 ${counts}`,
  'XGROUP CREATE k group 5-1 ENTRIESREAD 1',
  'XCLAIM k group ann 0 5-1 TIME 1000 RETRYCOUNT 2 FORCE',
];
const COUNTED_STREAM = streamCommands('ENTRIESADDED 3 MAXDELETEDID 6-0');

const of = (name: string, version: number, value: Buffer, ...commands: string[]) => ({
  name,
  version,
  value,
  commands,
});

/** The encodings that Resplet reads and does not write. */
export const FOREIGN_VALUES: ForeignValue[] = [
  of('an 8-bit integer', 9, bytes(0, 0xc0, little(1, -5)), 'SET k -5'),
  of('a 16-bit integer', 9, bytes(0, 0xc1, little(2, -300)), 'SET k -300'),
  of('a 32-bit integer', 9, bytes(0, 0xc2, little(4, 70_000)), 'SET k 70000'),
  of('LZF', 9, bytes(0, 0xc3, length(9), 27, 2, 'abc', 0x20, 2, 0xe0, 12, 2), `SET k ${'abc'.repeat(9)}`),
  of('a ziplist list', 9, bytes(10, ziplist('a', 1)), 'RPUSH k a 1'),
  of(
    'a quicklist of ziplists',
    9,
    bytes(14, 2, ziplist(...INTEGERS), ziplist(...LONG)),
    `RPUSH k ${[...INTEGERS, ...LONG].join(' ')}`,
  ),
  of('a ziplist hash', 9, bytes(13, ziplist('f', 'v', 7, -1)), 'HSET k f v 7 -1'),
  of('a ziplist sorted set', 9, bytes(12, ziplist('a', '-inf', 'b', '1.5', 3, 20)), 'ZADD k -inf a 1.5 b 20 3'),
  of(
    'scores as text',
    9,
    bytes(3, 3, string('a'), 255, string('b'), string('2.5'), string('c'), 254),
    'ZADD k -inf a 2.5 b inf c',
  ),
  of('a 16-bit intset', 9, bytes(11, intset(2, -3, 4)), 'SADD k -3 4'),
  of('a 32-bit intset', 9, bytes(11, intset(4, -70_000, 4)), 'SADD k -70000 4'),
  of('a 64-bit intset', 9, bytes(11, intset(8, 1, 2n ** 62n)), `SADD k 1 ${2n ** 62n}`),
  of('a stream of type 15', 9, stream(15), ...streamCommands('ENTRIESADDED 2')),
  of(
    'a quicklist of listpacks',
    10,
    bytes(18, 2, 2, listpack(...INTEGERS), 1, string('plain')),
    `RPUSH k ${INTEGERS.join(' ')} plain`,
  ),
  of('a listpack hash', 10, bytes(16, listpack('f', 'v', 7, -1)), 'HSET k f v 7 -1'),
  of('a listpack sorted set', 10, bytes(17, listpack('b', '1.5', 3, 20)), 'ZADD k 1.5 b 20 3'),
  of('a stream with a deleted entry', 10, stream(19), ...COUNTED_STREAM),
  of('a listpack set', 11, bytes(20, listpack('a', 5)), 'SADD k a 5'),
  of('a stream of type 21', 11, stream(21), ...COUNTED_STREAM),
  of('a stream of type 27', 14, stream(27), ...COUNTED_STREAM),
  of(
    'short trailers in a list',
    14,
    bytes(18, 1, 2, listpack(edge(2), 'a', edge(3), edge(2))),
    `RPUSH k ${edgeText(2)} a ${edgeText(3)} ${edgeText(2)}`,
  ),
  of(
    'a short trailer in a stream',
    14,
    bytes(19, 1, string(rawId(5, 1)), listpack(1, 0, 1, 'f', 0, 2, 0, 0, edge(2), 4), 1, 5, 1, 5, 1, 0, 0, 1, 0),
    `XADD k 5-1 f ${edgeText(2)}`,
  ),
];
