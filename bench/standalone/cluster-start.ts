// Prints the seconds that a new process takes to start a cluster of six, and to start it again, as JSON.
import { loadLibrary } from '../harness/library';
import { median } from '../harness/numbers';
import { now } from '../harness/timing';

const { startCluster } = loadLibrary();
const seconds: number[] = [];
while (seconds.length < 10) {
  const start = now();
  const cluster = await startCluster({ primaries: 3, replicas: 1 });
  seconds.push(now() - start);
  if (cluster.nodes[0].call('WAIT', 1, 0) !== 1) throw new Error('A replica is not attached');
  await cluster.close();
}
console.log(JSON.stringify({ first: seconds[0], later: median(seconds.slice(1)) }));
