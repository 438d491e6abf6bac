import { resolve } from 'node:path';
import { Configuration } from '../settings/configuration';
import { applyDirectives, type Directive, readConfigFile } from '../settings/directives';
import { toByteText } from '../support/words';

function readFlags(words: readonly string[], isKnown: (name: string) => boolean): Directive[] {
  const flags: { name: string; words: string[]; origin: string }[] = [];
  for (const word of words) {
    const last = flags.at(-1);
    // Compose files also write `--name=value`, and `--name value` as one word.
    const [, name, value] = /^--([^=\s]+)(?:[=\s](.*))?$/s.exec(word) ?? [];
    const isPassword = last?.name === 'requirepass' && last.words.length === 0 && !isKnown(name ?? '');
    if (name !== undefined && !isPassword) {
      flags.push({ name, words: value === undefined ? [] : [toByteText(value)], origin: `--${name}` });
    } else if (last) {
      last.words.push(toByteText(word));
    } else {
      throw new Error(`Unexpected argument "${word}". Settings are given as --name value; see --help`);
    }
  }
  return flags;
}

/**
 * Reads `[file] [--name value …]`. From weakest to strongest: the defaults, `RESPLET_PASSWORD`, the file, the flags.
 * `RESPLET_BIND` and `RESPLET_PROTECTED_MODE` let the container image change two defaults in the same way.
 */
export function readCommandLine(words: readonly string[], defaults: Readonly<Record<string, string>>): Configuration {
  const configuration = new Configuration();
  for (const [name, value] of Object.entries(defaults)) configuration.set(name, toByteText(value));
  const variables = { RESPLET_PASSWORD: 'requirepass', RESPLET_BIND: 'bind', RESPLET_PROTECTED_MODE: 'protected-mode' };
  const fromEnvironment = Object.entries(variables).flatMap(([origin, name]): Directive[] => {
    const value = process.env[origin];
    return value ? [{ name, words: [toByteText(value)], origin }] : [];
  });
  const hasFile = words.length > 0 && !words[0].startsWith('-');
  if (hasFile) configuration.file = resolve(words[0]);
  applyDirectives(configuration, [
    ...fromEnvironment,
    ...(hasFile ? readConfigFile(words[0]) : []),
    ...readFlags(words.slice(Number(hasFile)), (name) => configuration.knows(name)),
  ]);
  return configuration;
}
