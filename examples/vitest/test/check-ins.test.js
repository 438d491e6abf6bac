import { server } from 'resplet/vitest';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { checkIn } from '../src/check-ins.js';

let seed;
beforeAll(() => {
  for (const day of [1, 2]) server.call('SETBIT', 'check-ins:ada', day, 1);
  seed = server.snapshot();
});
beforeEach(() => server.restore(seed));

test.for([3, 4])('a check-in on day %i is the third', async (day) => {
  expect(await checkIn('ada', day)).toBe(3);
});

test('a check-in whose reply is lost is sent again, and counts once', async () => {
  server.faults.disconnect({ command: 'setbit', when: 'after', times: 1 });
  const recording = server.record();
  expect(await checkIn('ada', 3)).toBe(3);
  expect(recording.commands.filter(({ name }) => name === 'setbit')).toHaveLength(2);
});

test("the other file's keys are not here", () => {
  expect(server.call('KEYS', '*')).toEqual(['check-ins:ada']);
});
