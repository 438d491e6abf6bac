import { HOST } from '../client/connection';
import { load } from '../client/load';
import { MB } from '../harness/numbers';
import type { Server } from '../harness/server';
import { atMost } from '../harness/targets';
import { pause, until } from '../harness/timing';
import { BYTES } from '../harness/units';
import type { Workload } from '../harness/workload';
import { setCommand } from './data';

const DATA = 200 * MB;
const VALUE_BYTES = 1000;
const IDLE_SECONDS = 10;

function fill({ client }: Server, bytes: number): Promise<unknown> {
  let written = 0;
  return load(client, Math.ceil(bytes / VALUE_BYTES), setCommand(VALUE_BYTES), () => written++);
}

/** Attaches a replica, and returns the most that each end had resident on the way. */
async function copy(primary: Server, replica: Server): Promise<number[]> {
  let peaks = [0, 0];
  await primary.client.call('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
  await replica.client.call('REPLICAOF', HOST, primary.port);
  await until(async () => {
    peaks = [primary, replica].map((server, end) => Math.max(peaks[end], server.residentBytes()));
    return (await replica.info('master_link_status')) === 'up';
  });
  return peaks;
}

export const BACKGROUND_MEMORY: Workload[] = [
  {
    name: 'copy-sparse',
    rounds: 1,
    // The others would hold 25 GB.
    suits: ({ isSubject }) => isSubject,
    figures: {
      primary: {
        label: "A full copy of 60 sparse bitmaps of 425 MB: the primary's peak growth",
        unit: BYTES,
        target: atMost(64 * MB),
      },
      replica: { label: "The same: the replica's peak growth", unit: BYTES, target: atMost(128 * MB) },
    },
    async round(scope) {
      const [primary, replica] = [await scope.start(), await scope.start()];
      for (let index = 0; index < 60; index++) await primary.client.call('SETBIT', index, 3_405_803_783, 1);
      const idle = [await primary.settledBytes(), await replica.settledBytes()];
      const peaks = await copy(primary, replica);
      return { primary: peaks[0] - idle[0], replica: peaks[1] - idle[1] };
    },
  },
  {
    name: 'copy-idle',
    rounds: 1,
    figures: {
      primary: {
        label: "Ten seconds after a full copy of 200 MB: the primary's growth",
        unit: BYTES,
        target: atMost(1.5 * DATA),
      },
      replica: { label: "The same: the replica's growth", unit: BYTES, target: atMost(1.5 * DATA) },
    },
    async round(scope) {
      const [primary, replica] = [await scope.start(), await scope.start()];
      const idle = [await primary.settledBytes(), await replica.settledBytes()];
      await fill(primary, DATA);
      await copy(primary, replica);
      await pause(IDLE_SECONDS);
      return { primary: primary.residentBytes() - idle[0], replica: replica.residentBytes() - idle[1] };
    },
  },
  {
    name: 'maxmemory-databases',
    rounds: 1,
    figures: {
      peak: {
        label: 'Peak growth, six databases filled in turn under a 200 MB cap',
        unit: BYTES,
        target: atMost(1.5 * DATA),
      },
    },
    async round(scope) {
      const server = await scope.start({ maxmemory: DATA, 'maxmemory-policy': 'allkeys-lru' });
      const idle = await server.settledBytes();
      let peak = 0;
      for (let index = 0; index < 6; index++) {
        await server.client.call('SELECT', index);
        await fill(server, DATA);
        peak = Math.max(peak, server.residentBytes() - idle);
      }
      return { peak };
    },
  },
];
