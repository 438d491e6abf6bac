// Serves from dist/, and builds and starts again whenever the source changes. Its arguments go to the server.
import { spawn, spawnSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { watch } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { isStale } from './stale.mjs';

/** An editor may write several files for one save. */
const SETTLE_MILLISECONDS = 100;

const run = (start, ...words) => start(process.execPath, words, { stdio: 'inherit' });
const changes = new EventEmitter();
let server;
let hasChanged = true;

watch('src', { recursive: true }, (_, file) => {
  if (file?.endsWith('.generated.ts')) return;
  hasChanged = true;
  changes.emit('change');
});
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, async () => {
    await stop();
    process.exit();
  });
}

async function stop() {
  if (server?.exitCode === null && server.signalCode === null && server.kill()) await once(server, 'exit');
}

for (;;) {
  if (!hasChanged) await once(changes, 'change');
  await setTimeout(SETTLE_MILLISECONDS);
  hasChanged = false;
  await stop();
  const isBuilt = !isStale() || run(spawnSync, 'scripts/build.mjs').status === 0;
  if (isBuilt) server = run(spawn, 'dist/cli.js', ...process.argv.slice(2));
}
