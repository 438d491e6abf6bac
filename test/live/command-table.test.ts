import { expect, test } from 'vitest';
import { connectToBoth } from './both-servers';
import { commandInfo, commandNames } from './command-info';
import { isComparable } from './version-differences';

const OWN_COMMAND = /^resplet(\||$)/;

test("every command has Redis's arity, flags and key positions", async () => {
  const { redis, resplet, differences } = await connectToBoth();
  const names = (await commandNames(resplet)).filter(
    (name) => !OWN_COMMAND.test(name) && isComparable(['COMMAND', 'INFO', name], differences),
  );
  expect(names).toContain('object|encoding');

  for (const name of names) {
    expect.soft(await commandInfo(resplet, name), name).toEqual(await commandInfo(redis, name));
  }
});
