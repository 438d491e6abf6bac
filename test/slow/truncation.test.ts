import { expect, test } from 'vitest';
import { contentsOf, restoreCommands } from '../persistence/support/contents';
import { SAMPLE } from '../persistence/support/datasets';
import { logOf } from '../persistence/support/foreign-files';
import { payloadOf } from '../persistence/support/formats';
import { layOut, sampleFiles } from '../persistence/support/sample-files';
import { BASE, filesIn, INCREMENT, MANIFEST, run, start } from '../persistence/support/servers';
import { temporaryDir } from '../support/servers';

test.for(['dump.rdb', BASE])('%s cut at any byte stops start-up, and is left as it is', async (path) => {
  const dir = temporaryDir();
  // A function would start Lua for every cut after it.
  const sample = await sampleFiles(SAMPLE.filter(([name]) => name !== 'FUNCTION'));
  const files = path === BASE ? sample : { [path]: sample[path] };
  for (let length = 0; length < files[path].length; length++) {
    const cut = { ...files, [path]: files[path].slice(0, length) };
    await expect(start({ dir: layOut(dir, cut), appendonly: path === BASE })).rejects.toThrow(
      new RegExp(`${path} at offset \\d+: the data ends too soon`),
    );
    expect(filesIn(dir)).toEqual(cut);
  }
});

test('a log cut at any byte keeps its whole units, and warns of the rest', async () => {
  const dir = temporaryDir();
  const { 'dump.rdb': _, ...files } = await sampleFiles();
  const units = [['SELECT 0'], ['INCR n'], ['MULTI', 'INCR n', 'SET other value-of-12', 'INCR n', 'EXEC'], ['INCR n']];
  const counts = [null, null, '1', '3', '4'];
  const ends = counts.map((_, index) => logOf(...units.slice(0, index).flat()).length);
  const whole = logOf(...units.flat()).toString('latin1');
  for (let length = 0; length <= whole.length; length++) {
    const kept = ends.findLastIndex((end) => end <= length);
    const server = await start({
      dir: layOut(dir, { ...files, [INCREMENT]: whole.slice(0, length) }),
      appendonly: true,
    });
    expect(await server.client.call('GET', 'n')).toBe(counts[kept]);
    expect(server.log.some((line) => line.startsWith(`Dropped ${length - ends[kept]} bytes`))).toBe(
      length > ends[kept],
    );
    await run(server.client, 'SET after 1');
    await server.stop();
    expect(filesIn(dir)[INCREMENT]).toBe(whole.slice(0, ends[kept]) + logOf('SELECT 0', 'SET after 1'));
  }
});

test('a manifest cut at any byte costs none of the files that it listed', async () => {
  const dir = temporaryDir();
  const files = await sampleFiles();
  for (let length = 0; length < files[MANIFEST].length; length++) {
    layOut(dir, { ...files, [MANIFEST]: files[MANIFEST].slice(0, length) });
    await start({ dir, appendonly: true }).then(
      (server) => server.stop(),
      (error) => expect(error.message).toContain(MANIFEST),
    );
    expect(filesIn(dir)).toMatchObject({ [BASE]: files[BASE], [INCREMENT]: files[INCREMENT] });
  }
});

test('a payload cut at any byte is refused, even with a good checksum', async () => {
  const { client } = await start();
  await run(client, ...SAMPLE);
  const before = await contentsOf(client);
  const payloads = (await restoreCommands(client))
    .filter(([name]) => name === 'RESTORE')
    .map((words) => words[3] as Buffer);
  const cuts = payloads.flatMap((payload) =>
    Array.from({ length: payload.length - 10 }, (_, length) => payloadOf(10, payload.subarray(0, length))),
  );
  const replies = await client.pipeline(cuts.map((cut) => ['RESTORE', 'text', 0, cut, 'REPLACE']));
  expect(new Set(replies.map(({ text }) => text))).toEqual(new Set(['-ERR Bad data format\r\n']));
  expect(await contentsOf(client)).toEqual(before);
});
