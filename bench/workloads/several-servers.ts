import { HOST } from '../client/connection';
import { redisBenchmark } from '../client/drivers';
import { onAnyCore } from '../harness/cores';
import { standalonePath } from '../harness/paths';
import type { Server } from '../harness/server';
import { atMost } from '../harness/targets';
import { secondsFor, until } from '../harness/timing';
import { SECONDS } from '../harness/units';
import type { Workload } from '../harness/workload';
import { loadKeys } from './data';
import { throughput } from './throughput';

async function attachReplica(primary: Server): Promise<void> {
  await primary.client.call(
    'CONFIG',
    'SET',
    'repl-diskless-sync-delay',
    0,
    'client-output-buffer-limit',
    'replica 0 0 0',
  );
  const replica = await primary.scope.start();
  await replica.client.call('REPLICAOF', HOST, primary.port);
  await until(async () => (await replica.info('master_link_status')) === 'up');
}

export const SEVERAL_SERVERS: Workload[] = [
  throughput({
    name: 'set-replicated',
    label: 'SET with one replica, pipelined',
    target: 0.9,
    fill: loadKeys,
    async driver(server) {
      await attachReplica(server);
      const drive = await redisBenchmark('set')(server);
      // The time until the replica has caught up counts, or it would be spent in another server's turn.
      return async (count) => {
        const burst = await drive(count);
        const lag = await secondsFor(async () => {
          await server.client.call('SET', 'last', 1);
          await server.client.expect(1, 'WAIT', 1, 0);
        });
        return { ...burst, seconds: burst.seconds + lag };
      };
    },
  }),
  {
    name: 'cluster-start',
    rounds: 9,
    suits: ({ isSubject }) => isSubject,
    figures: {
      first: { label: 'The first startCluster() of six nodes', unit: SECONDS, target: atMost(0.05) },
      later: { label: 'A later startCluster() of six nodes', unit: SECONDS, target: atMost(0.05) },
    },
    round: async (scope) =>
      JSON.parse(await scope.spawn(onAnyCore([process.execPath, standalonePath('cluster-start')])).output()),
  },
];
