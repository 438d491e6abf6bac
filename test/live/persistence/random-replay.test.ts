import { cpSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { differences } from '../../persistence/support/contents';
import { SEED } from '../../persistence/support/datasets';
import { RandomWrites, ROUND_SIZE } from '../../persistence/support/random-writes';
import { run, start } from '../../persistence/support/servers';
import { temporaryDir, untilInfo } from '../../support/servers';
import { versionOptionsFor } from '../version-differences';
import { comparableContents, isAllowed, outliveShortLifetimes, SHORT_LIFETIME } from './comparable';
import { startReference } from './redis';

const COMMANDS = Number(process.env.RANDOM_COMMANDS ?? 24_000);
const LOGGING = ['--appendonly', 'yes', '--auto-aof-rewrite-percentage', '0', '--appendfsync', 'no'];

function copyOf(dir: string): string {
  const copy = temporaryDir();
  cpSync(dir, copy, { recursive: true });
  return copy;
}

test.for(['yes', 'no'])(
  "Redis's log of random commands loads as the data that Redis held, with aof-use-rdb-preamble %s",
  { timeout: 60_000 + 2 * COMMANDS },
  async (preamble) => {
    const dir = temporaryDir();
    const seed = 2 * SEED + Number(preamble === 'yes');
    const writes = new RandomWrites(seed, { lifetimes: [SHORT_LIFETIME, 1e9, 2e9], isAllowed });
    const startWriter = () => startReference(dir, ...LOGGING, '--aof-use-rdb-preamble', preamble);
    let redis = await startWriter();

    for (let round = 1; round <= COMMANDS / ROUND_SIZE; round++) {
      const { client, close } = redis;
      await writes.round(client, (batch) => round % 3 === 2 && batch === 3 && run(client, 'BGREWRITEAOF'));
      await untilInfo(client, 'aof_rewrite_in_progress', 0);
      await outliveShortLifetimes(client);
      const held = await comparableContents(client).finally(close);

      const resplet = await start({ dir: copyOf(dir), appendonly: true, ...versionOptionsFor(redis.version) });
      const loaded = await comparableContents(resplet.client).finally(resplet.stop);
      redis = await startWriter();
      const reloaded = await comparableContents(redis.client);

      // Where Redis's own restart loses something, the log does not say what was held: either outcome will do.
      const expected = { ...reloaded };
      for (const key of Object.keys({ ...held, ...reloaded })) {
        if (isDeepStrictEqual(loaded[key], held[key])) expected[key] = held[key];
      }
      expect(differences(expected, loaded), `RANDOM_SEED=${SEED}, round ${round}`).toEqual([]);
    }
  },
);
