import { type Contents, contentsOf } from './contents';
import { run, start } from './servers';

/** What a fresh server holds after these commands. */
export async function contentsAfter(...commands: Parameters<typeof run>[1][]): Promise<Contents> {
  const { client } = await start();
  await run(client, ...commands);
  return contentsOf(client);
}
