import type { RawClient } from '../support/raw-client';

type InfoRow = [name: string, arity: number, flags: string[], firstKey: number, lastKey: number, keyStep: number];

/** Every command, and every subcommand as `command|subcommand`. */
export async function commandNames(client: RawClient): Promise<string[]> {
  return ((await client.call('COMMAND', 'LIST')) as string[]).sort();
}

export async function commandInfo(client: RawClient, name: string) {
  const [row] = (await client.call('COMMAND', 'INFO', name)) as [InfoRow | null];
  if (!row) return undefined;
  const [, arity, flags, firstKey, lastKey, keyStep] = row;
  return { arity, flags: flags.sort(), firstKey, lastKey, keyStep };
}
