import type { GroupedWorkload, Workload } from '../harness/workload';
import { INNER } from '../inner';
import { SWEEP } from '../sweep/workload';
import { BACKGROUND_MEMORY } from './background-memory';
import { BITMAPS } from './bitmaps';
import { BULLMQ } from './bullmq';
import { CHURN } from './churn';
import { COLLECTION_PAUSES } from './collection-pauses';
import { COLLECTIONS } from './collections';
import { CONNECTIONS } from './connections';
import { HIT_RATES } from './hit-rates';
import { MANY_KEYS } from './many-keys';
import { MAXMEMORY } from './maxmemory';
import { MEMORY } from './memory';
import { PAUSES } from './pauses';
import { PERSISTENCE } from './persistence';
import { PUBLISH } from './publish';
import { EVALSHA, XADD } from './scripts-and-streams';
import { SEVERAL_SERVERS } from './several-servers';
import { DEFAULT_RUN, EVERY_TEST, LARGE, PIPELINED, UNPIPELINED } from './small-commands';
import { SMALL_HEAP } from './small-heap';
import { SOAK } from './soak';
import { START_UP } from './start-up';
import { WHOLE_COLLECTIONS } from './whole-collections';

const GROUPS: Record<string, Workload[]> = {
  pipelined: PIPELINED,
  unpipelined: UNPIPELINED,
  large: LARGE,
  bitmaps: BITMAPS,
  collections: [...COLLECTIONS, PUBLISH],
  queues: [EVALSHA, XADD, BULLMQ],
  memory: MEMORY,
  eviction: [MAXMEMORY, ...HIT_RATES],
  pauses: [...PAUSES, ...COLLECTION_PAUSES],
  persistence: PERSISTENCE,
  background: BACKGROUND_MEMORY,
  server: [...START_UP, CONNECTIONS, EVERY_TEST],
  several: SEVERAL_SERVERS,
  inner: INNER,
  long: [DEFAULT_RUN, MANY_KEYS, CHURN, SOAK, SWEEP, ...SMALL_HEAP, WHOLE_COLLECTIONS],
};

export const WORKLOADS: GroupedWorkload[] = Object.entries(GROUPS).flatMap(([group, workloads]) =>
  workloads.map((workload) => ({ ...workload, group })),
);

export function selectWorkloads(names: string[]): Workload[] {
  if (names.length === 0) return WORKLOADS.filter(({ group }) => group !== 'long');
  const selected = names.flatMap((wanted) => {
    const exact = WORKLOADS.filter(({ name, group }) => wanted === name || wanted === group);
    const matches = exact.length > 0 ? exact : WORKLOADS.filter(({ name }) => name.startsWith(`${wanted}-`));
    if (matches.length === 0) throw new Error(`No workload or group is called "${wanted}"; --help lists them`);
    return matches;
  });
  return [...new Set(selected)];
}
