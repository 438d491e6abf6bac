import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Configuration } from '../settings/configuration';
import { applyDirectives, type Directive, readConfigFile, readConfigText, withIncludes } from '../settings/directives';
import { fromByteText, splitWords, toByteText } from '../support/bytes/words';

const STANDARD_INPUT = '-';
const VARIABLES = { RESPLET_PASSWORD: 'requirepass', RESPLET_BIND: 'bind', RESPLET_PROTECTED_MODE: 'protected-mode' };

/** `--name value` as one word is read as a line of a file would be. A single value that is no such line stays whole. */
function splitValue(text: string, configuration: Configuration, name: string): string[] {
  const words = splitWords(text);
  const setting = configuration.describe(name);
  const isSingle = name === 'include' || (setting !== undefined && !setting.kind.takesWords);
  return words === undefined || (isSingle && words.length > 1) ? [text] : words;
}

function readFlags(words: readonly string[], configuration: Configuration): Directive[] {
  const flags: { name: string; words: string[]; origin: string }[] = [];
  for (const word of words.map(toByteText)) {
    const last = flags.at(-1);
    // Compose files also write `--name=value`, and `--name value` as one word.
    const [, name, separator, value] = /^--([^= \t\r\n]+)(?:([= \t\r\n])(.*))?$/s.exec(word) ?? [];
    const isPassword = last?.name === 'requirepass' && last.words.length === 0 && !configuration.knows(name ?? '');
    if (name !== undefined && !isPassword) {
      const given = value === undefined ? [] : separator === '=' ? [value] : splitValue(value, configuration, name);
      flags.push({ name, words: given, origin: `--${name}` });
    } else if (last) {
      last.words.push(word);
    } else {
      throw new Error(
        `Unexpected argument "${fromByteText(word)}". Settings are given as --name value; see resplet help settings`,
      );
    }
  }
  return withIncludes(flags);
}

/** A lone dash asks for settings on standard input. It may come first or last, or after the file. */
function withoutDash(words: readonly string[], configuration: Configuration): readonly string[] {
  const isValue = /^--/.test(words.at(-2) ?? '') && configuration.knows(words[words.length - 2].slice(2));
  const at = words.findIndex(
    (word, index) =>
      word === STANDARD_INPUT &&
      (index === words.length - 1 ? !isValue : !words.slice(0, index).some((earlier) => earlier.startsWith('-'))),
  );
  return at < 0 ? words : words.toSpliced(at, 1);
}

export interface CommandLine {
  readonly configuration: Configuration;
  /** What was read from standard input, which cannot be read again. */
  readonly input: Buffer | undefined;
}

/**
 * Reads `[file] [-] [--name value …]`. From weakest to strongest: the defaults, the environment, the file, standard
 * input, the flags. `RESPLET_BIND` and `RESPLET_PROTECTED_MODE` let the container image change two defaults.
 */
export function readArguments(given: readonly string[], defaults: Readonly<Record<string, string>>): CommandLine {
  const configuration = new Configuration();
  for (const [name, value] of Object.entries(defaults)) configuration.set(name, toByteText(value));
  const fromEnvironment = Object.entries(VARIABLES).flatMap(([origin, name]): Directive[] => {
    const value = process.env[origin];
    return value ? [{ name, words: [toByteText(value)], origin }] : [];
  });
  const words = withoutDash(given, configuration);
  const input = words === given ? undefined : readFileSync(0);
  const hasFile = words.length > 0 && !words[0].startsWith('-');
  if (hasFile) configuration.file = resolve(words[0]);
  applyDirectives(configuration, [
    ...fromEnvironment,
    ...(hasFile ? readConfigFile(words[0]) : []),
    ...(input ? readConfigText(input, 'standard input') : []),
    ...readFlags(words.slice(Number(hasFile)), configuration),
  ]);
  return { configuration, input };
}

export function readCommandLine(words: readonly string[], defaults: Readonly<Record<string, string>>): Configuration {
  return readArguments(words, defaults).configuration;
}
