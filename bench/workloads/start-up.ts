import { existsSync } from 'node:fs';
import { onAnyCore, onServerCore } from '../harness/cores';
import { projectPath, standalonePath } from '../harness/paths';
import type { Scope } from '../harness/scope';
import { atMost, atMostBest } from '../harness/targets';
import { secondsFor } from '../harness/timing';
import { SECONDS } from '../harness/units';
import type { Workload } from '../harness/workload';

function runNode(scope: Scope, ...args: string[]): Promise<string> {
  return scope.spawn(onServerCore([process.execPath, ...args])).output();
}

/** A test run has the whole machine. */
function runUnpinned(scope: Scope, ...command: string[]): Promise<string> {
  return scope.spawn(onAnyCore(command), scope.directory()).output();
}

export const START_UP: Workload[] = [
  {
    name: 'start-up',
    rounds: 9,
    figures: {
      start: { label: 'Start to first PONG', unit: SECONDS },
      beyondNode: { label: 'The same, less a bare Node process', unit: SECONDS, target: atMost(0.05) },
    },
    async round(scope) {
      const bareNode = scope.contender.isSubject ? await secondsFor(() => runNode(scope, '-e', '0')) : Number.NaN;
      const { startSeconds } = await scope.start();
      return { start: startSeconds, beyondNode: startSeconds - bareNode };
    },
  },
  {
    name: 'cold-start',
    rounds: 15,
    suits: ({ isSubject }) => isSubject,
    figures: {
      load: { label: 'Loading the library', unit: SECONDS, target: atMost(0.0275) },
      start: { label: 'The first startServer() of a process', unit: SECONDS },
      script: { label: 'The first EVAL of a process', unit: SECONDS, target: atMost(0.015) },
      restart: { label: 'A later startServer()', unit: SECONDS, target: atMost(0.005) },
    },
    round: async (scope) => JSON.parse(await runNode(scope, standalonePath('cold-start'))),
  },
  {
    name: 'test-controls',
    rounds: 5,
    suits: ({ isSubject }) => isSubject,
    figures: {
      reset: { label: 'reset() with 100 keys', unit: SECONDS, target: atMost(0.001) },
      threadReset: { label: 'The same, with thread: true', unit: SECONDS, target: atMost(0.001) },
      restore: { label: 'restore() of 10,000 strings and hashes', unit: SECONDS, target: atMost(0.02) },
      threadRestore: { label: 'The same restore(), with thread: true', unit: SECONDS, target: atMost(0.02) },
    },
    round: async (scope) => JSON.parse(await runUnpinned(scope, process.execPath, standalonePath('test-controls'))),
  },
  {
    name: 'cold-suite',
    rounds: 7,
    suits: ({ isPeer }) => !isPeer,
    guests: ['ioredis-mock', 'js-redis-server'].map((name) => ({ name, command: [], isSubject: false, isPeer: false })),
    figures: { suite: { label: 'A suite of 200 tests, from cold', unit: SECONDS, target: atMostBest(1) } },
    async round(scope) {
      const { name, command } = scope.contender;
      const node = projectPath('bench/peers/node_modules/node24/bin/node');
      if (!existsSync(node)) await scope.spawn(['npm', 'ci', '--prefix', projectPath('bench/peers')]).output();
      return { suite: Number(await runUnpinned(scope, node, standalonePath('cold-suite'), name, ...command)) };
    },
  },
];
