import { messageOf } from '../support/reply-error';
import { REDIS_VERSION, VERSION } from '../support/version';
import { exec } from './exec';
import { help } from './help';
import { ping } from './ping';
import { serve } from './serve';

function print(text: string): number {
  process.stdout.write(`${text}\n`);
  return 0;
}

/** Returns the exit code. */
async function run(given: string[]): Promise<number> {
  // Compose files that were written for Redis's image start the command with its name.
  const words = given[0] === 'redis-server' || given[0] === 'resplet' ? given.slice(1) : given;
  const ours = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  if (ours.includes('--help') || words[0] === '-h') return print(help());
  if (ours.includes('--version') || words[0] === '-v') return print(`Resplet ${VERSION}, as Redis ${REDIS_VERSION}`);
  if (words[0] === 'exec') return exec(ours.slice(1), words.slice(ours.length + 1));
  if (words[0] === 'ping') return ping(words.slice(1));
  return serve(words);
}

export async function main(): Promise<void> {
  try {
    process.exitCode = await run(process.argv.slice(2));
  } catch (error) {
    process.stderr.write(`resplet: ${messageOf(error)}\n`);
    process.exitCode = 1;
  }
}
