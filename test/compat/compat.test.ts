import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RawClient } from '../support/raw-client';
import { libraryFor } from '../support/servers';
import { loadFamilies } from './families';
import { readRecordings } from './recordings';
import { runCase } from './run-case';

/** No Redis that the cases are recorded from has these, so they have tests of their own. */
const OWN_COMMANDS = 'resplet delifeq increx lmovem blmovem sunioncard sdiffcard bitrangeintarray'.split(' ');
const STALE = 'The recording is stale: run `npm run record`';

const families = loadFamilies().map((family) => ({ ...family, recordings: readRecordings(family.name) }));

async function startResplet(redisVersion?: string) {
  const dir = await mkdtemp(join(tmpdir(), 'resplet-compat-'));
  const server = await libraryFor().startServer({ port: 0, dir, redisVersion });
  onTestFinished(async () => {
    await server.close();
    await rm(dir, { recursive: true, force: true });
  });
  return server;
}

for (const { name, redisVersion, cases, recordings } of families) {
  describe(name, () => {
    test('the recording is up to date', () => {
      const recorded = recordings.flatMap(({ title, exchanges }) => [title, ...exchanges.map(({ source }) => source)]);
      expect(recorded, STALE).toEqual(
        cases.flatMap(({ title, steps }) => [title, ...steps.map(({ source }) => source)]),
      );
    });

    for (const [index, testCase] of cases.entries()) {
      test.for([2, 3] as const)(`${testCase.title} (RESP%i)`, { timeout: 20_000 }, async (protocol) => {
        const exchanges = recordings[index]?.exchanges ?? [];
        expect(exchanges.length, STALE).toBe(testCase.steps.length);

        const actual = await runCase(await startResplet(redisVersion), testCase, protocol);
        const differences = exchanges.flatMap(({ source, replies }, step) =>
          actual[step] === replies[protocol]
            ? []
            : [`step ${step + 1}: ${source}\n  Redis:   ${replies[protocol]}\n  Resplet: ${actual[step]}`],
        );
        expect(differences.length, `\n${differences.join('\n')}\n`).toBe(0);
      });
    }
  });
}

/** The commands and `command|subcommand`s that some case takes further than the arity check. */
function commandsWithCases(): Set<string> {
  const names = families.flatMap(({ cases, recordings }) =>
    cases.flatMap(({ steps }, index) =>
      steps
        .filter((_, step) => !recordings[index]?.exchanges[step]?.replies[2].includes('wrong number of arguments'))
        .flatMap(({ words }) => [words.slice(0, 1).join(), words.slice(0, 2).join('|')]),
    ),
  );
  return new Set(names.map((name) => name.toLowerCase()));
}

test('every command and subcommand has a case', async () => {
  const client = await RawClient.connect(await startResplet());
  const listed = (await client.call('COMMAND', 'LIST')) as string[];
  await client.close();

  const covered = commandsWithCases();
  expect(listed).toContain('client|id');
  expect(listed.filter((name) => !covered.has(name) && !OWN_COMMANDS.includes(name.split('|')[0]))).toEqual([]);
});
