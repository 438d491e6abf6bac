#!/usr/bin/env node
import { basename, join } from 'node:path';
import { loadProgram } from './loader';

// The container image links Redis's and Valkey's names to this file. The client and the server load only themselves.
const name = basename(process.argv[1] ?? '');
const words = process.argv.slice(2);

function run(): Promise<number> {
  const client = (): typeof import('../cli/client/main') => require(join(__dirname, 'client.js'));
  if (name === 'redis-cli' || name === 'valkey-cli') return client().runClient(words, name);
  if (words[0] === 'cli') return client().runClient(words.slice(1), 'resplet cli');
  if (words[0] === 'help' && words[1] === 'cli') return client().runClient(['--help'], 'resplet cli');
  return loadProgram().main(words, name);
}

run().then((code) => {
  process.exitCode = code;
});
