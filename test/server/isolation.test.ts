// Connections share a parser, a read buffer, encoders and the notion of who is calling. Each stage is made to throw.
import RedisParser from 'redis-parser';
import { afterEach, expect, test, vi } from 'vitest';
import { CommandTable } from '../../src/contract/command-table';
import { CommandJournal } from '../../src/persistence/aof/journal';
import { FrameGuard } from '../../src/protocol/frame-guard';
import { FrameWindow } from '../../src/protocol/frame-parser';
import { ReplyWriter } from '../../src/protocol/reply-writer';
import { RequestReader } from '../../src/protocol/request-reader';
import { Admission } from '../../src/server/execution/admission';
import { Dispatcher } from '../../src/server/execution/dispatcher';
import { Monitors } from '../../src/server/monitoring/monitors';
import { Outbox } from '../../src/server/network/outbox';
import { Transport } from '../../src/server/network/transport';
import { Blocking } from '../../src/server/notify/blocking';
import { encodeCommand } from '../support/raw-client';
import { connect, infoField, openEngine, temporaryDir, untilInfo } from '../support/servers';

afterEach(() => void vi.restoreAllMocks());

/** Makes the nth call of a method from now on throw. */
function sabotage(owner: { prototype: object }, method: string, nth = 1) {
  const target = owner.prototype as Record<string, (...values: unknown[]) => unknown>;
  const original = target[method];
  let calls = 0;
  return vi.spyOn(target, method).mockImplementation(function (this: unknown, ...values) {
    if (++calls === nth) throw new RangeError('sabotaged');
    return original.apply(this, values);
  });
}

const STAGES = [
  ['reading', RequestReader, 'feed', 1],
  ['the guard', FrameGuard, 'frameEnd', 2],
  ['the parser', RedisParser, 'execute', 1],
  ['the parser, inside its first request', FrameWindow, 'slice', 2],
  ['the parser, inside a later request', FrameWindow, 'slice', 6],
  ['keeping the input', RequestReader, 'retain', 1],
  ['finding the command', CommandTable, 'find', 2],
  ['admission', Admission, 'judge', 2],
  ['putting requests back', RequestReader, 'unread', 1],
  ['sending', Outbox, 'send', 1],
  ['the socket', Transport, 'writeNow', 1],
] as const;

test.for(STAGES.flatMap((stage) => [3, 1000].map((count) => [stage[0], count, stage] as const)))(
  'a throw in %s, with %i commands sent, costs only that connection',
  async ([, count, [, owner, method, nth]]) => {
    const { client, address, log, engine } = await openEngine();
    const victim = await connect(address);
    await Promise.all([victim.call('PING'), client.call('PING')]);
    sabotage(owner, method, nth);
    victim.writeRaw(Buffer.concat(Array.from({ length: count }, () => encodeCommand(['INCR', 'theirs']))));
    await victim.closed;
    expect(engine.status.current).toBeUndefined();
    expect(log).toEqual([expect.stringMatching(/^Closing .*: sabotaged$/)]);
    const applied = await client.call('MGET', 'theirs');
    expect(applied).toEqual([expect.toSatisfy((value) => Number(value) <= count)]);
    for (const other of [client, await connect(address)]) {
      const replies = await other.pipeline([['ECHO', 'mine'], ['MGET', 'theirs'], ['QUIT']]);
      expect([replies.map(({ value }) => value), String(await other.closed)]).toEqual([['mine', applied, 'OK'], '']);
    }
  },
);

test('a window hides no built-in member of a typed array', () => {
  const window = new FrameWindow(Buffer.from('0123456789'), 2, 6);
  const trueLength = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Uint8Array.prototype), 'length')?.get;
  expect([window instanceof Uint8Array, window.length, trueLength?.call(window)]).toEqual([false, 4, 4]);
});

test('a throw after a handler has run leaves nobody as the caller', async () => {
  const { client, address } = await openEngine();
  const [monitor, victim] = [await connect(address), await connect(address)];
  await monitor.call('MONITOR');
  sabotage(Monitors, 'show');
  victim.write('SET', 'k', 'v');
  await victim.closed;
  expect(await client.call('GET', 'k')).toBe('v');
  expect((await monitor.read()).text).toContain('"GET" "k"');
});

test('a message that failed to encode leaves nothing in the next', async () => {
  const { client, address } = await openEngine();
  const listener = await connect(address);
  await listener.call('SUBSCRIBE', 'news');
  sabotage(ReplyWriter, 'bulk', 3);
  expect(await client.call('PUBLISH', 'news', 'lost')).toEqual(new Error('ERR publish failed: sabotaged'));
  await client.call('PUBLISH', 'news', 'next');
  expect((await listener.read()).value).toEqual(['message', 'news', 'next']);
});

test("a script's command that failed to reply leaves nothing in the next", async () => {
  const { client } = await openEngine();
  await client.call('RPUSH', 'list', 'a', 'b');
  sabotage(ReplyWriter, 'bulk', 2);
  const script = "redis.pcall('lrange', 'list', 0, -1) return redis.call('llen', 'list')";
  expect(await client.call('EVAL', script, 0)).toBe(2);
});

test('a throw while a waiter is served costs the waiter, and not whoever woke it', async () => {
  const { client, address } = await openEngine();
  const waiters = [await connect(address), await connect(address)];
  for (const [index, waiter] of waiters.entries()) {
    waiter.write('BLPOP', 'queue', 0);
    await untilInfo(client, 'blocked_clients', index + 1);
  }
  sabotage(Dispatcher, 'retry');
  expect(await client.call('RPUSH', 'queue', 'job')).toBe(1);
  expect([String(await waiters[0].closed), (await waiters[1].read()).value]).toEqual(['', ['queue', 'job']]);
});

test.for([
  ['parked', Blocking, 'park'],
  ['timed out', ReplyWriter, 'nilArray'],
] as const)('a throw while a client is %s costs only that client', async ([, owner, method]) => {
  const { client, address } = await openEngine();
  const victim = await connect(address);
  sabotage(owner, method);
  victim.write('BLPOP', 'queue', 0.001);
  expect([String(await victim.closed), await infoField(client, 'blocked_clients')]).toEqual(['', '0']);
});

test('an effect that failed to encode leaves the log whole, and a rewrite makes up for it', async () => {
  const options = { dir: temporaryDir(), appendonly: true };
  const { client, address, engine } = await openEngine(options);
  const victim = await connect(address);
  const record = vi.spyOn(CommandJournal.prototype, 'record');
  sabotage(ReplyWriter, 'bulk', 2);
  victim.write('SET', 'torn', 'v');
  await victim.closed;
  expect(record.mock.results.map(({ type }) => type)).toEqual(['throw']);
  await client.call('SET', 'after', 'v');
  engine.stop(false, false);
  await engine.stopped;
  expect(await (await openEngine(options)).client.call('MGET', 'torn', 'after')).toEqual(['v', 'v']);
});
