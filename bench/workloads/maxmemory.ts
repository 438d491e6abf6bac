import { load } from '../client/load';
import { isReference } from '../harness/contenders';
import { MB } from '../harness/numbers';
import { atMost } from '../harness/targets';
import { BYTES } from '../harness/units';
import type { Workload } from '../harness/workload';
import { driftingSize, setCommand } from './data';

const CAP = 64 * MB;
const WRITE_STEPS = 80;

export const MAXMEMORY: Workload = {
  name: 'maxmemory',
  figures: { peak: { label: 'Peak growth, 640 MB written under a 64 MB cap', unit: BYTES, target: atMost(3 * CAP) } },
  async round(scope) {
    const server = await scope.start({ maxmemory: CAP, 'maxmemory-policy': 'allkeys-lru' });
    const idle = await server.settledBytes();
    let peak = 0;
    let written = 0;
    for (let step = 0; step < WRITE_STEPS; step++) {
      const size = driftingSize((2 * step) / WRITE_STEPS);
      const count = Math.ceil((10 * CAP) / WRITE_STEPS / size);
      await load(server.client, count, setCommand(size), () => written++).catch((error: Error) => {
        // Redis 8.6 refuses a write now and then, although it has keys to evict. Resplet is allowed no such thing.
        if (!isReference(scope.contender) || !error.message.includes('OOM')) throw error;
      });
      peak = Math.max(peak, server.residentBytes() - idle);
    }
    return { peak };
  },
};
