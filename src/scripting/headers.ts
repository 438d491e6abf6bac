import { refusal } from '../contract/errors';
import type { Slice } from '../support/bytes/slice';
import { splitWords } from '../support/bytes/words';

export const SCRIPT_FLAGS: readonly string[] = [
  'no-writes',
  'allow-oom',
  'allow-stale',
  'no-cluster',
  'allow-cross-slot-keys',
];

/** Upstash's own flag lets scripts on different keys run at once. Run one at a time, they give the same results. */
export const REST_SCRIPT_FLAGS: readonly string[] = [...SCRIPT_FLAGS, 'allow-key-locking'];

const LONGEST_SHEBANG = 64 * 1024;

export function isValidName(name: string): boolean {
  return /^\w+$/.test(name);
}

/** The words of a `#!` line, and the code from its line break on, so that line numbers stay right. */
function splitShebang(source: Slice, problem: string): [engine: string, options: string[], code: Slice] {
  const end = source.text(LONGEST_SHEBANG).indexOf('\n');
  const words = end < 0 ? undefined : splitWords(source.text(end));
  if (!words) throw refusal(problem);
  return [words[0].slice(2), words.slice(1), source.range(end, source.length)];
}

/** A script's flags, which are undefined if it has no shebang. */
export function readScriptHeader(
  source: Slice,
  known: readonly string[],
): { flags: string[] | undefined; code: Slice } {
  if (source.text(2) !== '#!') return { flags: undefined, code: source };
  const [engine, options, code] = splitShebang(source, 'Invalid script shebang');
  if (engine !== 'lua') throw refusal(`Unexpected engine in script shebang: #!${engine}`);
  const flags = options.flatMap((option) => {
    if (!option.startsWith('flags=')) throw refusal(`Unknown lua shebang option: ${option}`);
    return option === 'flags=' ? [] : option.slice('flags='.length).split(',');
  });
  const unknown = flags.find((flag) => !known.includes(flag));
  if (unknown !== undefined) throw refusal(`Unexpected flag in script shebang: ${unknown}`);
  return { flags, code };
}

export function readLibraryHeader(source: Slice): { name: string; code: Slice } {
  if (source.text(2) !== '#!') throw refusal('Missing library metadata');
  const [engine, options, code] = splitShebang(source, 'Invalid library metadata');
  let name: string | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option)) throw refusal(`Invalid metadata value given: ${option}`);
    if (name !== undefined) throw refusal('Invalid metadata value, name argument was given multiple times');
    name = option.slice('name='.length);
  }
  if (name === undefined) throw refusal('Library name was not given');
  if (!isValidName(name)) {
    throw refusal(
      'Library names can only contain letters, numbers, or underscores(_) and must be at least one character long',
    );
  }
  if (engine.toLowerCase() !== 'lua') throw refusal(`Engine '${engine}' not found`);
  return { name, code };
}
