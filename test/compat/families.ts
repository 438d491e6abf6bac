import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseLine, type Step } from './notation';

export interface Case {
  title: string;
  steps: Step[];
}

export interface Family {
  name: string;
  /** For a family that is recorded from Redis 8, and run with Resplet standing in for that. */
  redisVersion: string | undefined;
  cases: Case[];
}

/** Splits a file of cases, or its recording, at the `== title` lines. */
export function readSections(path: string): { title: string; lines: string[] }[] {
  const [, ...sections] = readFileSync(path, 'utf8').replaceAll('\r\n', '\n').replace(/\n +/g, ' ').split(/^== /m);
  return sections.map((section) => {
    const [title, ...lines] = section.split('\n');
    return { title, lines: lines.filter((line) => line !== '' && !line.startsWith('#')) };
  });
}

const LATER_VERSIONS = Object.entries({ 'redis-8-': '8.6.2', 'redis-8.8': '8.8.0' });

export function loadFamilies(): Family[] {
  const directory = join(__dirname, 'cases');
  return readdirSync(directory).map((file) => ({
    name: basename(file, '.txt'),
    redisVersion: LATER_VERSIONS.find(([prefix]) => file.startsWith(prefix))?.[1],
    cases: readSections(join(directory, file)).map(({ title, lines }) => ({ title, steps: lines.flatMap(parseLine) })),
  }));
}
