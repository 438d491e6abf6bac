import { expect, test } from 'vitest';
import { caughtUp } from '../replication/support';
import type { RawClient } from '../support/raw-client';
import { temporaryDir, untilInfo } from '../support/servers';
import { times } from './support/datasets';
import { run, start } from './support/servers';

const NOW = 2 ** 41;
const consumers = (client: RawClient, key = 's') => client.call('XINFO', 'CONSUMERS', key, 'g');

test.for([1, 400])(
  "a consumer's inactive time survives DUMP, a file and a full copy, in a stream of %i",
  async (size) => {
    const dir = temporaryDir();
    const { client, clock, port, stop } = await start({ dir }, NOW - 500);
    await run(client, ...times(size, () => ['XADD', 's', '*', 'f', 'v'.repeat(1000)]), 'XGROUP CREATE s g 0');
    await run(client, 'XGROUP CREATECONSUMER s g never', 'XREADGROUP GROUP g reader STREAMS s >');
    clock.set(NOW);
    await run(client, 'XREADGROUP GROUP g reader STREAMS s >');
    const expected = [
      ['name', 'never', 'pending', 0, 'idle', 500, 'inactive', -1],
      ['name', 'reader', 'pending', size, 'idle', 0, 'inactive', 500],
    ];
    await run(client, ['RESTORE', 'copy', 0, (await client.send('DUMP', 's')).frame.payload], 'BGSAVE');
    expect(await consumers(client, 'copy')).toEqual(expected);
    const replica = await start({ replicaof: `127.0.0.1 ${port}` }, NOW);
    await caughtUp(client, replica.client);
    expect(await consumers(replica.client)).toEqual(expected);
    await untilInfo(client, 'rdb_saves', 1);
    await stop();
    expect(await consumers((await start({ dir }, NOW)).client)).toEqual(expected);
  },
);
