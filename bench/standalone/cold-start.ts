// Prints the seconds that a new process takes over its first steps with the library, as JSON.
import { Connection } from '../client/connection';
import { loadLibrary } from '../harness/library';
import { median } from '../harness/numbers';
import { now, secondsFor } from '../harness/timing';

const RESTARTS = 9;

const began = now();
const { startServer } = loadLibrary();
const loaded = now();
const server = await startServer();
const start = now() - loaded;

const client = await Connection.open(server.port);
await client.call('PING');
const script = await secondsFor(() => client.expect(1, 'EVAL', "return redis.call('INCR', KEYS[1])", 1, 'count'));
client.close();
await server.close();

const restarts: number[] = [];
while (restarts.length < RESTARTS) {
  const before = now();
  const another = await startServer();
  restarts.push(now() - before);
  await another.close();
}
console.log(JSON.stringify({ load: loaded - began, start, script, restart: median(restarts) }));
