import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type RespletServer, type ServerOptions, startSentinel, startServer } from '../../src/index';
import { temporaryDir } from '../support/servers';

type Caller = Pick<RespletServer, 'call'>;

async function start(options: ServerOptions = {}) {
  const server = await startServer({ redisVersion: '8.8', ...options });
  onTestFinished(server.close);
  return server;
}

const run = (server: Caller, line: string) => server.call(...(line.split(' ') as [string]));

/** Two entries in three are released, the newest first. */
function fill(server: Caller, count: number) {
  const ids = Array.from({ length: count }, (_, at) => run(server, `XADD s IDMP p${at % 3} i${at} * f v`));
  run(server, `XADD s IDMP p${(count - 1) % 3} i${count - 1} * f v`);
  run(server, 'XGROUP CREATE s g 0');
  run(server, 'XREADGROUP GROUP g a STREAMS s >');
  const released = ids.filter((_, at) => at % 3 > 0).reverse();
  run(server, `XNACK s g FATAL IDS ${released.length} ${released.join(' ')}`);
  return released;
}

function stateOf(server: Caller) {
  const info = run(server, 'XINFO STREAM s') as unknown[];
  const claimed = run(server, 'XREADGROUP GROUP g b CLAIM 1000000000 STREAMS s >') as [[string, string[][]]];
  return { idmp: info.slice(14, 26), order: claimed[0][1].map(([id]) => id) };
}

const IDMP = (count: number, tracked = count) =>
  Object.entries({
    'idmp-duration': 100,
    'idmp-maxsize': 100,
    'pids-tracked': 3,
    'iids-tracked': tracked,
    'iids-added': count,
    'iids-duplicates': 1,
  }).flat();

test.for([6, 6000])('%i entries keep their producers and their order of release in a snapshot', async (count) => {
  const dir = temporaryDir();
  const server = await start({ dir });
  const order = fill(server, count);
  run(server, 'BGSAVE');
  run(server, `XNACK s g SILENT IDS 1 ${order[0]}`);
  run(server, `XACK s g ${order[1]}`);
  run(server, 'XCFGSET s IDMP-MAXSIZE 1');
  await expect.poll(() => run(server, 'INFO persistence')).toContain('rdb_bgsave_in_progress:0');
  await server.close();
  expect(stateOf(await start({ dir }))).toEqual({ idmp: IDMP(count, Math.min(count, 300)), order });
});

test('and in the AOF, a replica, a copy, a moved key and a payload', async () => {
  const options = { dir: temporaryDir(), appendonly: true, redisVersion: '8.8' };
  const group = await startSentinel(options);
  onTestFinished(group.close);
  const expected = { idmp: IDMP(6), order: fill(group.primary(), 6) };
  await group.primary().stop();
  const promoted = await group.failover();
  const other = await start();
  other.call('RESTORE', 't', 0, promoted.callBuffer('DUMP', 's') as Buffer);
  for (const line of ['COPY t s', 'MOVE s 1', 'SWAPDB 0 1']) run(other, line);
  expect([stateOf(promoted), stateOf(other)]).toEqual([expected, expected]);
  await group.close();
  expect(stateOf(await start({ ...options, dir: join(options.dir, 'node-0') }))).toEqual(expected);
});

test('a record expires by the clock, and its ID may then add an entry that a replay keeps', async () => {
  const options = { dir: temporaryDir(), appendonly: true };
  const server = await start(options);
  server.clock.freeze();
  const first = run(server, 'XADD s IDMPAUTO p * f v');
  server.clock.advance(100_000);
  expect(run(server, 'XADD s IDMPAUTO p * f v')).toBe(first);
  server.clock.advance(1);
  const second = run(server, 'XADD s IDMPAUTO p * f v');
  await server.close();
  const again = await start(options);
  expect([run(again, 'XADD s IDMPAUTO p * f v'), run(again, 'XLEN s')]).toEqual([second, 2]);
});

test('producers that never come back do not pile up', async () => {
  const server = await start();
  const addMany = (round: number) => {
    server.clock.advance(101_000);
    for (let at = 0; at < 500; at++) run(server, `XADD s MAXLEN 0 IDMP p${round}-${at} i * f v`);
    return run(server, 'MEMORY USAGE s') as number;
  };
  const sizes = [0, 1, 2, 3, 4, 5, 6, 7].map(addMany);
  expect(sizes[7]).toBeLessThan(2.5 * sizes[0]);
});

test('a file has the oldest version that can hold its data', async () => {
  const dir = temporaryDir();
  const server = await start({ dir });
  const versionAfter = (...lines: string[]) => {
    for (const line of [...lines, 'SAVE']) run(server, line);
    return readFileSync(join(dir, 'dump.rdb'), 'latin1').slice(5, 9);
  };
  expect(versionAfter('XADD s 1 f v', 'XGROUP CREATE s g 0')).toBe('0010');
  expect(versionAfter('XADD t IDMP p i * f v')).toBe('0013');
  expect(versionAfter('XNACK s g FAIL IDS 1 1 FORCE')).toBe('0014');
  expect(versionAfter('XACK s g 1')).toBe('0013');
  expect(versionAfter('DEL t')).toBe('0010');
  expect(versionAfter('XADD t IDMP p i * f v', 'FLUSHALL', 'SET k v')).toBe('0010');
});
