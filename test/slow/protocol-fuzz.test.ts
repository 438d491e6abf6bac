import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/commands/index';
import { SEED, seededRandom } from '../support/properties';
import { encodeCommand, RawClient } from '../support/raw-client';
import { infoField, openEngine } from '../support/servers';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const SHORT_RUN_ROUNDS = 250;

/** These stop or stall the server when they work, or change what the test relies on. */
const SPARED = /^(shutdown|debug|client\|(kill|pause)|config\|(set|resetstat)|resplet|p?sync|failover)/;
/** A wild argument must not become a host to connect to. */
const DIALLING = /^(replicaof|slaveof|migrate)$/;
const FUZZED = COMMANDS.all.filter(({ name }) => !SPARED.test(name) && !DIALLING.test(name));
const KEYS = ['string', 'list', 'hash', 'set', 'zset', 'stream', 'paged', 'hll', 'missing'];
const VALUES = [
  '',
  '0',
  '1',
  '1',
  '2',
  '3',
  '-1',
  '-2',
  '10',
  '70000',
  '0.01',
  '1e400',
  'nan',
  '-inf',
  '(1',
  '[a',
  '-',
  '+',
  '*',
  '$',
  '>',
  '1-1',
  '0-*',
  'i8',
  'u63',
  '#3',
  'a',
  'g',
  '\0\r\n',
  '9223372036854775807',
  '-9223372036854775808',
  '4294967296',
  'return 1',
  'return redis.call(unpack(ARGV))',
];
const FIXTURE = [
  'FLUSHALL',
  'SET string 10',
  'RPUSH list a 1 2',
  'HSET hash a 1',
  'SADD set 1 2 a',
  'ZADD zset 1 a 2 g',
  'XADD stream 1-1 a 1',
  'XGROUP CREATE stream g 0',
  'XREADGROUP GROUP g a STREAMS stream >',
  'SETBIT paged 200000 1',
  'PFADD hll a',
].map((line) => line.split(' '));

test('mutated frames and wild arguments never crash or hang the server', {
  timeout: SECONDS * 1000 + 60_000,
}, async () => {
  const { client, address, log } = await openEngine({ protoMaxBulkLen: '1mb' });
  const random = seededRandom(SEED);
  const pick = <Item>(items: readonly Item[]) => items[random(items.length)];

  function wildCommand(): Buffer {
    const { name, arity, declaration, keys } = pick(FUZZED);
    const place = keys[0]?.place;
    const firstKey = place?.kind === 'range' ? place.first : 0;
    const keywords = declaration.syntax?.match(/\b[A-Z]{2,}\b/g) ?? VALUES;
    const words = name.split('|');
    for (const length = Math.abs(arity) + (arity < 0 ? random(6) : 0); words.length < length; ) {
      words.push(pick(words.length === firstKey ? KEYS : pick([KEYS, VALUES, VALUES, VALUES, keywords, keywords])));
    }
    return random(20) === 0 ? Buffer.from(`${words.join(' ')}\r\n`) : encodeCommand(words);
  }

  const until = Date.now() + SECONDS * 1000;
  for (let round = 0; round < SHORT_RUN_ROUNDS || Date.now() < until; round++) {
    await client.pipeline(FIXTURE);
    const input = Buffer.concat(Array.from({ length: 100 }, wildCommand));
    for (let left = random(4); left > 0; left--)
      input[random(input.length)] = pick([...Buffer.from('*$-09\r\n"\0\xff', 'latin1')]);
    const fuzzer = await RawClient.connect(address);
    for (let at = 0, size = 0; at < input.length; at += size) {
      size = 1 + random(1500);
      fuzzer.writeRaw(input.subarray(at, at + size));
      await client.call('PING');
    }
    await fuzzer.close();
    expect(
      log.filter((line) => !line.includes('Saving') && !line.includes('Rewriting')),
      `round ${round}`,
    ).toEqual([]);
  }
  expect(Number(await infoField(client, 'total_commands_processed'))).toBeGreaterThan(SHORT_RUN_ROUNDS * 30);
});
