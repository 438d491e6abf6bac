import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { contentsOf } from '../../persistence/support/contents';
import { contentsAfter } from '../../persistence/support/expectations';
import { FOREIGN_FILES } from '../../persistence/support/foreign-files';
import { bytes, payloadOf, zipmap, zipmapPair } from '../../persistence/support/formats';
import { contentOf, REDIS_LOGS } from '../../persistence/support/redis-logs';
import { run } from '../../persistence/support/servers';
import { redisServerVersion } from '../../support/redis-server';
import { temporaryDir } from '../../support/servers';
import { startReference } from './redis';

const redisVersion = await redisServerVersion();
const newestVersion = { '7.0': 10, '8.6': 13, '8.8': 14 }[redisVersion.slice(0, 3)] ?? 11;

// The files are built by hand, so Redis confirms that they mean what the other tests take them to.
test.for(FOREIGN_FILES.filter(({ version }) => version <= newestVersion))(
  'Redis finds the expected data in $name',
  async ({ path, content, commands }) => {
    const dir = temporaryDir();
    writeFileSync(join(dir, path), content);
    const appendonly = path === 'dump.rdb' ? 'no' : 'yes';
    const { client } = await startReference(dir, '--appendonly', appendonly, '--sanitize-dump-payload', 'yes');
    expect(await contentsOf(client)).toEqual(await contentsAfter(...commands));
  },
);

test.for(REDIS_LOGS.filter(({ failsIn }) => !failsIn?.test(redisVersion)))(
  'Redis finds the expected data in a log with $name',
  async (log) => {
    const dir = temporaryDir();
    writeFileSync(join(dir, 'appendonly.aof'), contentOf(log));
    const { client } = await startReference(dir, '--appendonly', 'yes');
    expect(await contentsOf(client)).toEqual(await contentsAfter(...log.commands));
  },
);

test('Redis reads a zipmap as the other tests build it', async () => {
  const long = 'v'.repeat(300);
  const value = bytes(9, zipmap(zipmapPair('f', 'v', 3), zipmapPair('g', long, 1)));
  const { client } = await startReference();
  await run(client, ['RESTORE', 'k', 0, payloadOf(6, value)]);
  expect(await contentsOf(client)).toEqual(await contentsAfter(`HSET k f v g ${long}`));
});
