// Each case holds more keys or elements than the server's JavaScript heap has room for objects.
import { expect, test } from 'vitest';
import { times } from '../persistence/support/datasets';
import { startProcess } from '../persistence/support/servers';
import type { RawClient, Reply } from '../support/raw-client';
import { temporaryDir } from '../support/servers';

/** The young generation is kept small too, or it would hold what the old one cannot. */
const SMALL_HEAP = ['--max-old-space-size=12', '--max-semi-space-size=1'];
const KEYS = 20_000;
const ELEMENTS = 80_000;
const PER_COMMAND = 500;
const PER_WRITE = 5000;
/** Too long for a compact encoding. */
const LONG = 'x'.repeat(80);

/** Commands with words between single spaces, and the number or the length that the last must reply with. */
type Step = [commands: string | string[], size?: number];

function encode(line: string): string {
  const words = line.split(' ');
  return `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`;
}

function sizeOf({ bytes }: Reply): number {
  return Number.parseInt(bytes.toString('latin1', 1, 20), 10);
}

async function perform(client: RawClient, [commands, size]: Step): Promise<void> {
  const lines = [commands].flat();
  let replies: Reply[] = [];
  for (let first = 0; first < lines.length; first += PER_WRITE) {
    const batch = lines.slice(first, first + PER_WRITE);
    client.writeRaw(batch.map(encode).join(''));
    replies = await Promise.all(batch.map(() => client.read()));
    expect(replies.find(({ bytes }) => bytes[0] === '-'.charCodeAt(0))?.text).toBeUndefined();
  }
  if (size !== undefined) expect(sizeOf(replies[replies.length - 1]), lines[lines.length - 1]).toBe(size);
}

/** Performs the steps on a server of their own, and stops it. */
async function live(dir: string, args: string[], steps: Step[]): Promise<void> {
  const server = await startProcess(dir, args, { nodeArgs: SMALL_HEAP, cwd: dir });
  for (const step of steps) {
    await perform(server.client, step).catch(async (error) => {
      if (!server.client.socket.destroyed) throw error;
      await server.exited;
      const cause = /FATAL ERROR.*/.exec(server.output()) ?? server.output();
      expect.fail(`The server died in ${[step[0]].flat()[0].slice(0, 50)}: ${cause}`);
    });
  }
  expect(await server.stop(), server.output()).toBe(0);
}

/** Performs the steps and the checks, and then the checks again after a restart. */
async function survive(steps: Step[], checks: Step[]): Promise<void> {
  const dir = temporaryDir();
  for (const life of [[...steps, ...checks], checks]) await live(dir, ['--appendonly', 'yes'], life);
}

test.for<[string, (key: string) => string | string[], string, number]>([
  ['strings with deadlines', (key) => `SET ${key} ${LONG} EX 100000`, 'STRLEN', 80],
  ['hashes', (key) => `HSET ${key} f ${LONG}`, 'HLEN', 1],
  ['lists', (key) => `RPUSH ${key} a`, 'LLEN', 1],
  ['sets', (key) => `SADD ${key} ${LONG}`, 'SCARD', 1],
  ['sorted sets', (key) => `ZADD ${key} 1 ${LONG}`, 'ZCARD', 1],
  ['streams with a group', (key) => [`XADD ${key} 1 f v`, `XGROUP CREATE ${key} g 0`], 'XLEN', 1],
  ['sparse bitmaps', (key) => `SETBIT ${key} 100000 1`, 'BITCOUNT', 1],
])('a small heap holds many small %s', async ([, create, measure, size]) => {
  await survive(
    [[times(KEYS, (index) => create(`k${index}`)).flat()]],
    [
      ['DBSIZE', KEYS],
      [`${measure} k0`, size],
      [`${measure} k${KEYS - 1}`, size],
    ],
  );
});

/** Commands that add `ELEMENTS` elements between them. */
const adding = (start: string, element: (index: number) => string): Step => [
  times(ELEMENTS / PER_COMMAND, (command) =>
    [start, ...times(PER_COMMAND, (index) => element(command * PER_COMMAND + index))].join(' '),
  ),
];

const sorting = (options: string): Step[] => [
  [`SORT big ${options}LIMIT 0 10`, 10],
  [`SORT big ${options}STORE sorted`, ELEMENTS],
];

const SETS = (count: number) => times(count, (index) => `SET k${index} v`);
const SCRIPT = `for\ti=1,${ELEMENTS}\tdo\tredis.call('SET','k'..i,'v')\tend`;

/** The steps, and the sizes that they leave. */
const LARGE: Record<string, () => [Step[], Step[]]> = {
  'a large list': () => [
    [
      adding('RPUSH big', String),
      ['LRANGE big 0 -1', ELEMENTS],
      ...sorting(''),
      [`LPOP big ${ELEMENTS - 1}`, ELEMENTS - 1],
    ],
    [
      ['LLEN big', 1],
      ['LLEN sorted', ELEMENTS],
    ],
  ],
  'a large hash': () => [
    [adding('HSET big', (index) => `f${index} v`), ['HGETALL big', 2 * ELEMENTS], ['COPY big copy', 1]],
    [
      ['HLEN big', ELEMENTS],
      ['HLEN copy', ELEMENTS],
    ],
  ],
  'a large set': () => [
    [
      adding('SADD big', (index) => `m${index}`),
      ['SUNIONSTORE union big big', ELEMENTS],
      [`SPOP union ${ELEMENTS - 1}`, ELEMENTS - 1],
      ...sorting('ALPHA '),
    ],
    [
      ['SCARD big', ELEMENTS],
      ['SCARD union', 1],
      ['LLEN sorted', ELEMENTS],
    ],
  ],
  'a large sorted set': () => [
    [
      adding('GEOADD big', (index) => `${(index % 500) / 100} ${index / ELEMENTS} m${index}`),
      ['ZRANGE big 0 -1', ELEMENTS],
      ['ZUNIONSTORE union 2 big big', ELEMENTS],
      ['GEOSEARCH big FROMLONLAT 0 0 BYRADIUS 1000 km ASC', ELEMENTS],
    ],
    [
      ['ZCARD big', ELEMENTS],
      ['ZCARD union', ELEMENTS],
    ],
  ],
  'a large stream': () => [
    [
      [times(ELEMENTS / 2, (index) => `XADD big ${index + 1} f v`)],
      ['XRANGE big - +', ELEMENTS / 2],
      [['XGROUP CREATE big g 0', 'XREADGROUP GROUP g ann STREAMS big >'], 1],
    ],
    [
      ['XLEN big', ELEMENTS / 2],
      [`XPENDING big g - + ${ELEMENTS}`, ELEMENTS / 2],
    ],
  ],
  'KEYS of many keys': () => [[adding('MSET', (index) => `k${index} v`)], [['KEYS *', ELEMENTS]]],
  'a script of many writes': () => [[[`EVAL ${SCRIPT} 0`]], [['DBSIZE', ELEMENTS]]],
  'a transaction of many writes': () => [[[['MULTI', ...SETS(2 * KEYS), 'EXEC'], 2 * KEYS]], [['DBSIZE', 2 * KEYS]]],
};

test.for(Object.keys(LARGE))('a small heap has room for %s', async (name) => {
  await survive(...LARGE[name]());
});

test('a small heap has room for a CLAIM of every pending entry', async () => {
  // So many that an array of their addresses would not fit.
  const count = 500_000;
  const steps: Step[] = [
    [times(count, (index) => `XADD big ${index + 1} f v`)],
    [['XGROUP CREATE big g 0', 'XREADGROUP GROUP g ann STREAMS big >'], 1],
    ['XREADGROUP GROUP g bob CLAIM 0 STREAMS big >', 1],
    ['XGROUP DELCONSUMER big g bob', count],
  ];
  await live(temporaryDir(), [], steps);
});

test.for([{ nodeArgs: SMALL_HEAP }, { nodeArgs: ['--max-old-space-size=24', '--max-semi-space-size=64'] }])(
  'what has to stay on a small heap is refused before the heap is full, with $nodeArgs',
  async ({ nodeArgs }) => {
    const dir = temporaryDir();
    const { client } = await startProcess(dir, [], { nodeArgs, cwd: dir });
    let reply: unknown = 'OK';
    for (let batch = 0; reply === 'OK'; batch++) {
      reply = await client.call('WATCH', ...times(PER_COMMAND, (index) => `key ${batch} ${index}`));
    }
    expect(String(reply)).toMatch(/^Error: OOM /);
    expect(String(await client.call('SUBSCRIBE', ...times(PER_COMMAND, (index) => `channel ${index}`)))).toMatch(
      /^Error: OOM /,
    );
    expect([await client.call('UNWATCH'), await client.call('WATCH', 'key')]).toEqual(['OK', 'OK']);
  },
);
