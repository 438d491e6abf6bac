import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Backend, type NodeAddress, type Plan } from './backend';
import { Line } from './line';
import { startThread, ThreadLine } from './thread/caller';

class LocalLine extends Line {
  readonly backend: Backend = new Backend(this);

  catchUp(): void {}
}

/** An app's bundler takes this code away from the package, and may leave no `__dirname`. */
function packageFolder(): string {
  if (typeof __dirname === 'string' && existsSync(join(__dirname, 'thread.js'))) return __dirname;
  throw new Error('thread: true needs the files of the resplet package, so it must be left out of the bundle');
}

export async function start<Started>(
  plan: Plan,
  inThread: boolean | undefined,
  present: (line: Line, addresses: readonly NodeAddress[]) => Started,
): Promise<Started> {
  const line = inThread ? new ThreadLine(startThread(packageFolder(), false)) : new LocalLine();
  return present(line, await line.backend.open(plan));
}
