import { batchOf } from '../client/resp';
import { times } from '../harness/numbers';
import type { Server } from '../harness/server';
import { now, secondsFor } from '../harness/timing';
import { type Case, linesOf } from './case';
import { commandOf } from './coverage';
import { wordFor } from './values';

const SLICES = 6;
/** For a call that takes the whole budget by itself. */
const FEWEST_SLICES = 2;

/** Makes that many calls, pipelined. */
type Caller = (calls: number) => Promise<unknown>;

async function callerFor(server: Server, subject: Case, size: number): Promise<Caller> {
  const cellsOf = (line: string) => Promise.all(line.split(' ').map((word) => wordFor(server, word, size)));
  const lines = await Promise.all(linesOf(subject).map(cellsOf));
  let made = 0;
  return async (calls) => {
    const commands = times(calls, () => ++made).flatMap((i) => lines.map((words) => words.map((word) => word(i))));
    const sent = server.client.send(batchOf(commands));
    await (subject.isRefused ? sent.catch(() => server.client.call('PING')) : sent);
  };
}

async function secondsPerCall({ client }: Server, command: string): Promise<number> {
  const lines = `${await client.call('INFO', 'commandstats')}`.split('\n');
  const line = lines.find((text) => text.startsWith(`cmdstat_${command}:`));
  const [, calls, microseconds] = line?.match(/calls=(\d+),usec=(\d+)/) ?? [];
  if (!(Number(calls) > 0)) throw new Error('INFO commandstats did not count it');
  // Less than the counter's unit is not no time at all.
  return Math.max(Number(microseconds), 1) / Number(calls) / 1e6;
}

/**
 * The server's own seconds for one call, found in about `budget` seconds. It is the mean of the best of several
 * slices, since the server times by the wall clock, and whatever else takes its core can only add to that.
 */
export async function costOf(server: Server, subject: Case, size: number, budget: number): Promise<number> {
  const call = await callerFor(server, subject, size);
  const command = commandOf(subject);
  const start = now();
  const sliceSeconds = budget / (SLICES + 2);
  let calls = 1;
  let seconds = await secondsFor(() => call(calls));
  while (seconds < sliceSeconds / 2) {
    calls *= 2;
    seconds = await secondsFor(() => call(calls));
  }
  const costs: number[] = [];
  while (costs.length < FEWEST_SLICES || now() - start < budget) {
    await server.client.call('CONFIG', 'RESETSTAT');
    seconds = await secondsFor(() => call(calls));
    costs.push(await secondsPerCall(server, command));
    // Code that has just been compiled fits more calls in a slice.
    if (seconds < sliceSeconds / 2) calls *= 2;
  }
  return Math.min(...costs);
}
