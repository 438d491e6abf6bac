// Prints the median seconds of what a test suite does between its tests, as JSON.
import { Connection } from '../client/connection';
import { loadLibrary } from '../harness/library';
import { median, times } from '../harness/numbers';
import { now } from '../harness/timing';

const SEEDED_KEYS = 10_000;
const REPEATS = 25;

const library = loadLibrary();

function medianSeconds(prepare: () => void, timed: () => void): number {
  return median(
    times(REPEATS, () => {
      prepare();
      const start = now();
      timed();
      return now() - start;
    }),
  );
}

async function measure(thread: boolean): Promise<[reset: number, restore: number]> {
  const server = await library.startServer({ thread });
  const client = await Connection.open(server.port);
  const reset = medianSeconds(() => {
    for (let key = 0; key < 100; key++) server.call('SET', `key:${key}`, 'value', 'EX', 60);
    server.call('CONFIG', 'SET', 'maxmemory', '1gb');
    server.faults.fail({ command: 'get' });
    server.clock.advance(1000);
  }, server.reset);
  for (let key = 0; key < SEEDED_KEYS; key++) {
    if (key % 2 === 0) server.call('SET', `key:${key}`, 'x'.repeat(32), 'EX', 3600);
    else server.call('HSET', `key:${key}`, 'name', 'x'.repeat(16), 'visits', key);
  }
  const seed = server.snapshot();
  const restore = medianSeconds(server.reset, () => server.restore(seed));
  await client.expect(SEEDED_KEYS, 'DBSIZE');
  client.close();
  await server.close();
  return [reset, restore];
}

const [reset, restore] = await measure(false);
const [threadReset, threadRestore] = await measure(true);
console.log(JSON.stringify({ reset, restore, threadReset, threadRestore }));
