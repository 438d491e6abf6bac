import { once } from 'node:events';
import { server } from 'resplet/vitest';
import { expect, onTestFinished, test, vi } from 'vitest';
import { remindInAnHour, startSending } from '../src/reminders.js';

const MINUTE = 60_000;

test('a reminder goes out after an hour, and is tried again until it arrives', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  server.clock.follow(() => Date.now());
  const start = Date.now();
  const minutesOfTries = [];
  const job = await remindInAnHour('ada');
  const worker = startSending(() => {
    if (minutesOfTries.push((Date.now() - start) / MINUTE) < 3) throw new Error('The mail server is down');
  });
  onTestFinished(() => worker.close());

  for (const [minutes, outcome] of [
    [60, 'failed'],
    [1, 'failed'],
    [2, 'completed'],
  ]) {
    // The worker has found nothing due, and waits.
    await server.waitFor({ command: 'bzpopmin' });
    vi.advanceTimersByTime(minutes * MINUTE);
    await once(worker, outcome);
  }

  expect(minutesOfTries).toEqual([60, 61, 63]);
  expect(await job.getState()).toBe('completed');
});
