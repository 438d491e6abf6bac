import { expect, test } from 'vitest';
import { Dice } from '../live/random/dice';
import { contentsOf, restoreCommands } from '../persistence/support/contents';
import { SAMPLE, SEED, times } from '../persistence/support/datasets';
import { FOREIGN_VALUES } from '../persistence/support/foreign-values';
import { bytes, payloadOf, withChecksum } from '../persistence/support/formats';
import { layOut, sampleFiles } from '../persistence/support/sample-files';
import { filesIn, INCREMENT, MANIFEST, run, start } from '../persistence/support/servers';
import { temporaryDir } from '../support/servers';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 300);
const LIMITS = { timeout: 60_000 + 100 * ROUNDS };
const TELLING_BYTES = [0, 1, 0x3f, 0x40, 0x7f, 0x80, 0x81, 0xc3, 0xf0, 0xfe, 0xff, ...Buffer.from('09*$-\n')];
/** How a JavaScript error reads, as opposed to a refusal that a reader meant to make. */
const ACCIDENT = /undefined|is not a function|out of range\. It must|Invalid (typed )?array|BigInt|outside .*bounds/;

function mutate(dice: Dice, original: Buffer): Buffer {
  let content = original;
  for (let left = dice.pick([1, 1, 1, 2, 4]); left > 0; left--) {
    const at = dice.integer(0, content.length - 1);
    const from = dice.integer(0, content.length);
    const [removed, added] = dice.pick<[number, Buffer]>([
      [1, bytes(dice.pick(TELLING_BYTES))],
      [1, bytes(content[at] ^ (1 << dice.integer(0, 7)))],
      [1, bytes((content[at] + dice.pick([1, -1])) & 255)],
      [8, Buffer.alloc(8, dice.pick([0, 0x7f, 0x80, 0xff]))],
      [1, bytes(0x81, dice.bytes(8))],
      [dice.integer(0, 8), content.subarray(from, from + dice.integer(0, 20))],
    ]);
    content = bytes(content.subarray(0, at), added, content.subarray(at + removed));
  }
  return content;
}

test.for(['dump.rdb', INCREMENT, MANIFEST])('a mutated %s loads or is refused by name', LIMITS, async (path) => {
  const dice = new Dice(SEED);
  const dir = temporaryDir();
  const sample = await sampleFiles();
  const isSnapshot = path === 'dump.rdb';
  const original = bytes(sample[path]);
  let refusals = 0;
  for (let round = 0; round < ROUNDS; round++) {
    // The checksum is repaired, so that only the decoders stand in the way.
    const mutant = isSnapshot ? withChecksum(mutate(dice, original.subarray(0, -8))) : mutate(dice, original);
    const files = { ...(isSnapshot ? {} : sample), [path]: mutant.toString('latin1') };
    const outcome = await start({ dir: layOut(dir, files), appendonly: !isSnapshot }).catch((error: Error) => error);
    if (outcome instanceof Error) {
      refusals++;
      expect(outcome.message, `round ${round}`).toContain(`Cannot load ${dir}`);
      expect(outcome.message, `round ${round}`).not.toMatch(ACCIDENT);
      expect(filesIn(dir)).toEqual(files);
    } else {
      await contentsOf(outcome.client);
      expect(outcome.log.join('\n'), `round ${round}`).not.toContain('unexpectedly');
      await outcome.stop();
    }
  }
  expect(refusals).toBeGreaterThan(0);
  expect(refusals).toBeLessThan(ROUNDS);
});

test('a mutated payload is refused, or gives a value that can be read, dumped and restored', LIMITS, async () => {
  const dice = new Dice(SEED);
  const { client, log } = await start();
  await run(client, ...SAMPLE);
  const ours = (await restoreCommands(client)).flatMap(([name, , , payload]) =>
    name === 'RESTORE' ? [(payload as Buffer).subarray(0, -10)] : [],
  );
  const values = [...ours, ...FOREIGN_VALUES.map(({ value }) => value).filter((value) => value.length < 1000)];
  const answers = new Set<string>();
  for (let round = 0; round < ROUNDS / 30; round++) {
    await run(client, 'FLUSHALL', 'FUNCTION FLUSH');
    const replies = await client.pipeline(
      times(1000, (key) => ['RESTORE', key, 0, payloadOf(10, mutate(dice, dice.pick(values)))]),
    );
    for (const { text } of replies) answers.add(text.trim());
    const accepted = await contentsOf(client);
    const commands = await restoreCommands(client);
    await run(client, 'FLUSHALL', ...commands);
    expect(await contentsOf(client)).toEqual(accepted);
  }
  expect(answers).toEqual(new Set(['+OK', '-ERR Bad data format']));
  expect(log).toEqual([]);
});
