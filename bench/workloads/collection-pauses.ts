import { load } from '../client/load';
import { longestPing } from '../client/ping-watch';
import { isReference } from '../harness/contenders';
import type { Server } from '../harness/server';
import { atMost } from '../harness/targets';
import { pause, until } from '../harness/timing';
import { SECONDS } from '../harness/units';
import type { Figure, Workload } from '../harness/workload';
import {
  type CollectionType,
  HASH,
  LIST,
  loadCollection,
  PENDING_STREAM,
  SET,
  SORTED_SET,
  STREAM,
} from './collection-types';

const ELEMENTS = 5_000_000;
const WRITES_AT_A_TIME = 5;
/** Collecting garbage and returning pages may go on after `used_memory` has fallen. */
const AFTERMATH_SECONDS = 1;
/** By default Redis stops for as long as it frees, which would make a poor comparison. */
const LAZY_FREEING = { 'lazyfree-lazy-expire': 'yes', 'lazyfree-lazy-eviction': 'yes' };

async function saveInBackground(server: Server): Promise<void> {
  await server.client.call('BGSAVE');
  await until(async () => (await server.info('rdb_bgsave_in_progress')) === '0');
  if ((await server.info('rdb_last_bgsave_status')) !== 'ok') throw new Error('BGSAVE failed');
}

async function saveUnderWrites(server: Server, type: CollectionType): Promise<void> {
  const writer = await server.connect();
  let next = ELEMENTS;
  let isSaving = true;
  async function keepWriting(): Promise<void> {
    while (isSaving) {
      await load(writer, WRITES_AT_A_TIME, type.add('original', 1), () => next++);
      await pause(0.001);
    }
  }
  const saving = saveInBackground(server).finally(() => {
    isSaving = false;
  });
  await Promise.all([saving, keepWriting()]);
}

/** The longest PING from `remove` until a key has gone and `used_memory` is down to `bytes`. */
async function pauseOfRemoval(server: Server, bytes: number, remove: () => Promise<unknown>): Promise<number> {
  const keys = Number(await server.client.call('DBSIZE'));
  await pause(AFTERMATH_SECONDS);
  return longestPing(server, async () => {
    await remove();
    await until(async () => (await server.client.call('DBSIZE')) === keys - 1 && (await server.usedMemory()) <= bytes);
    await pause(AFTERMATH_SECONDS);
  });
}

function collectionPauses(type: CollectionType): Workload {
  const figure = (event: string): Figure => ({
    label: `Longest PING, ${type.title} of 5M: ${event}`,
    unit: SECONDS,
    target: atMost(0.025),
  });
  return {
    name: `pause-${type.name}`,
    extraSeconds: () => 180,
    figures: {
      unlink: figure('UNLINK'),
      expiry: figure('expiry'),
      eviction: figure('eviction'),
      save: figure('BGSAVE'),
      busySave: figure('BGSAVE and writes'),
    },
    async round(scope) {
      const dir = scope.directory();
      const server = await scope.start({ dir, ...(isReference(scope.contender) && LAZY_FREEING) });
      const { client } = server;
      await loadCollection(client, type, 'original', ELEMENTS);
      await pause(AFTERMATH_SECONDS);
      const save = await longestPing(server, () => saveInBackground(server));
      const busySave = await longestPing(server, () => saveUnderWrites(server, type));
      const bytes = await server.usedMemory();
      async function removeCopy(remove: () => Promise<unknown>): Promise<number> {
        await client.expect(1, 'COPY', 'original', 'copy');
        return pauseOfRemoval(server, 1.1 * bytes, remove);
      }
      const unlink = await removeCopy(() => client.call('UNLINK', 'copy'));
      const expiry = await removeCopy(() => client.call('PEXPIRE', 'copy', 10));
      // This comes last, since the policy would not spare the original for a copy.
      await client.call('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
      const eviction = await pauseOfRemoval(server, bytes / 5, () =>
        client.call('CONFIG', 'SET', 'maxmemory', Math.round(bytes / 2)),
      );
      return { unlink, expiry, eviction, save, busySave };
    },
  };
}

export const COLLECTION_PAUSES = [LIST, SET, HASH, SORTED_SET, STREAM, PENDING_STREAM].map(collectionPauses);
