import { describe, expect, test } from 'vitest';
import { Dice } from '../live/random/dice';
import { between, compileTemplate, oneOf, type Vocabulary } from '../live/random/grammar';
import { contentsOf, differences } from '../persistence/support/contents';
import { SEED, times } from '../persistence/support/datasets';
import { run, start } from '../persistence/support/servers';
import type { Command } from '../support/raw-client';
import { infoField, temporaryDir } from '../support/servers';

const SIZE = 2500;
const NOW = Date.UTC(2030, 0);
const member = (index: number) => `member ${index} `.padEnd(900, '.');

function vocabulary(): Vocabulary {
  let newest = SIZE;
  return {
    key: oneOf('big'),
    // A fifth of these are new.
    member: (dice) => member(dice.integer(0, 1.25 * SIZE)),
    value: (dice) => 'v'.repeat(dice.integer(0, 900)),
    place: between(0, SIZE - 1),
    few: between(1, 30),
    nearEnd: between(-30, -1),
    nearSize: between(0.9 * SIZE, SIZE),
    newId: () => ++newest,
    consumer: oneOf('ann', 'bob', 'cy'),
    earlyId: between(1, 300),
  };
}

const adding = (name: string, element: (index: number) => (string | number)[]): Command[] => [
  [name, 'big', ...times(SIZE, element).flat()],
];

/** No change depends on chance, so a server that saves nothing shows what the changes should come to. */
const COLLECTIONS: Record<string, { fill(): Command[]; changes: string }> = {
  list: {
    fill: () => adding('RPUSH', (index) => [member(index)]),
    changes: `(LPUSH|RPUSH) key value...|LSET key place value|LSET key place member|(LPOP|RPOP) key [few]
      |LINSERT key BEFORE member value|LREM key 1 member|LTRIM key few nearEnd|LMOVE key key LEFT RIGHT`,
  },
  set: {
    fill: () => adding('SADD', (index) => [member(index)]),
    changes: 'SADD key (member|value)...|SREM key member...|SMOVE key OTHER member|SMOVE OTHER key member',
  },
  hash: {
    fill: () => adding('HSET', (index) => [index, member(index)]),
    changes: `HSET key (place (value|member))...|HSET key member value|HDEL key place...|HSETNX key place value
      |HINCRBY key consumer few`,
  },
  'sorted set': {
    fill: () => adding('ZADD', (index) => [index, member(index)]),
    changes: `ZADD key (place member)...|ZINCRBY key place member|ZREM key member...|(ZPOPMIN|ZPOPMAX) key [few]
      |ZREMRANGEBYRANK key nearEnd -1|ZREMRANGEBYSCORE key 0 earlyId`,
  },
  stream: {
    fill: () => [
      ...times(SIZE, (index) => ['XADD', 'big', index + 1, 'f', member(index)]),
      ['XGROUP', 'CREATE', 'big', 'READERS', 0],
      ['XREADGROUP', 'GROUP', 'READERS', 'ann', 'COUNT', 200, 'STREAMS', 'big', '>'],
    ],
    changes: `XADD key newId F value|XDEL key place...|XTRIM key MAXLEN [~] nearSize|XACK key READERS earlyId...
      |XREADGROUP GROUP READERS consumer COUNT few STREAMS key >|XCLAIM key READERS consumer 0 earlyId...
      |XGROUP (CREATE key consumer place|DESTROY key consumer)`,
  },
  'stream with many entries pending': {
    fill: () => [
      ...times(SIZE, (index) => ['XADD', 'big', index + 1, 'f', member(index)]),
      ...['ann', 'READERS', 'cy'].flatMap((group) => [
        ['XGROUP', 'CREATE', 'big', group, 0],
        ...times(90, (index) =>
          `XREADGROUP GROUP ${group} ${['ann', 'bob', 'cy'][index % 3]} COUNT 25 STREAMS big >`.split(' '),
        ),
      ]),
    ],
    changes: `XACK key READERS place...|XACK key consumer place...|XDELEX key DELREF IDS 1 place
      |XCLAIM key READERS consumer 0 place... [FORCE]|XCLAIM key consumer consumer 0 place... [FORCE]
      |XREADGROUP GROUP READERS consumer [CLAIM 0] COUNT few STREAMS key (>|place)
      |XGROUP (DELCONSUMER key READERS consumer|DESTROY key consumer|CREATE key consumer place)`,
  },
};

/** What befalls the key amid the changes, and its name from then on. */
const UPHEAVALS: [string, Command[], string][] = [
  ['nothing else', [], 'big'],
  ['RENAME', [['RENAME', 'big', 'renamed']], 'renamed'],
  [
    'MOVE',
    [
      ['MOVE', 'big', 9],
      ['SELECT', 9],
    ],
    'big',
  ],
  ['UNLINK', [['UNLINK', 'big']], 'big'],
  ['FLUSHDB', [['FLUSHDB']], 'big'],
];

const TYPES = Object.keys(COLLECTIONS);

/** Each type gets a run with no upheaval, and runs with half of the others, as the seed has it. */
const upheavalsFor = (type: string) =>
  UPHEAVALS.filter((_, index) => index === 0 || (index + TYPES.indexOf(type) + SEED) % 2 === 0);

describe.for(TYPES)('a snapshot of a large %s', (type) => {
  test.for(upheavalsFor(type))('is of one moment under changes and %s', async ([name, upheaval, laterKey]) => {
    const dir = temporaryDir();
    const [saver, twin] = await Promise.all([start({ dir }, NOW), start({}, NOW)]);
    const filling = COLLECTIONS[type].fill();
    for (const { client } of [saver, twin]) await run(client, ...filling);
    expect(await saver.client.call('MEMORY', 'USAGE', 'big', 'SAMPLES', 0)).toBeGreaterThan(2e6);
    const before = await contentsOf(twin.client);

    const dice = new Dice(100 * SEED + UPHEAVALS.findIndex(([each]) => each === name));
    const change = compileTemplate(`(${COLLECTIONS[type].changes})`, vocabulary());
    const changes = (count: number, key: string) =>
      times(count, () => change(dice).map((word) => (word === 'big' ? key : word)));
    const sent = [...changes(dice.pick([0, 1, 40]), 'big'), ...upheaval, ...changes(40, laterKey)];
    await saver.client.pipeline([['BGSAVE'], ...sent]);
    do {
      const more = changes(10, laterKey);
      sent.push(...more);
      await saver.client.pipeline(more);
    } while ((await infoField(saver.client, 'rdb_bgsave_in_progress')) === '1');
    expect(await infoField(saver.client, 'rdb_saves')).toBe('1');
    await twin.client.pipeline(sent);

    const after = await contentsOf(twin.client);
    expect(differences(before, after)).not.toEqual([]);
    expect(differences(after, await contentsOf(saver.client)), 'the live data').toEqual([]);
    expect(differences(before, await contentsOf((await start({ dir }, NOW)).client)), 'the file').toEqual([]);
  });
});
