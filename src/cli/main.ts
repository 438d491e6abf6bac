import { statSync } from 'node:fs';
import { quoteWord, toByteText } from '../support/bytes/words';
import { messageOf } from '../support/reply-error';
import { REDIS_VERSION, VERSION } from '../support/version';
import { exec } from './exec';
import { help, USAGE } from './help';
import { ping } from './ping';
import { serve } from './serve';
import { takeShape } from './shape';
import { hideSecrets } from './title';

const SERVER_NAMES = ['redis-server', 'valkey-server'];

function print(text: string): number {
  process.stdout.write(`${text}\n`);
  return 0;
}

/** Test tools read the first dotted number of Redis's form. */
function versionLine(name: string): string {
  if (!SERVER_NAMES.includes(name)) return `Resplet ${VERSION}, as Redis ${REDIS_VERSION}`;
  const bits = /64|s390x/.test(process.arch) ? 64 : 32;
  return `Redis server v=${REDIS_VERSION} sha=00000000:0 malloc=resplet bits=${bits} build=resplet-${VERSION}`;
}

async function run(given: readonly string[], name: string): Promise<number> {
  // Compose files that were written for Redis's image start the command with its name.
  const words = [...SERVER_NAMES, 'resplet'].includes(given[0]) ? given.slice(1) : given;
  const [first = '-'] = words;
  const ours = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  if (ours.includes('--help') || first === '-h') return print(help(first));
  if (ours.includes('--version') || first === '-v') return print(versionLine(name));
  hideSecrets(name, ours);
  if (first === 'exec') return exec(ours.slice(1), words.slice(ours.length + 1));
  if (first === 'cluster' || first === 'sentinel') return serve(...takeShape(words.slice(1), first));
  if (first === 'ping') return ping(words.slice(1));
  if (/^-|[./\\]/.test(first) || statSync(first, { throwIfNoEntry: false })?.isFile()) return serve(undefined, words);
  if (first === 'help') return print(help(words[1]));
  if (first === 'version') return print(versionLine(name));
  throw new Error(`${quoteWord(toByteText(first))} is neither a command nor a configuration file.\n\n${USAGE}`);
}

/** Runs the command line under this name, and returns the exit code. */
export async function main(words: readonly string[], name: string): Promise<number> {
  try {
    return await run(words, name);
  } catch (error) {
    process.stderr.write(`resplet: ${messageOf(error)}\n`);
    return 1;
  }
}
