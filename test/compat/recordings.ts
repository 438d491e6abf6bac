import { createHash } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSections } from './families';

export interface Exchange {
  source: string;
  /** What `printable` made of the reply, by protocol version. */
  replies: { 2: string; 3: string };
}

export interface Recording {
  title: string;
  exchanges: Exchange[];
}

const SEPARATOR = ' ⇒ ';
const LONGEST_REPLY = 1500;

const pathOf = (family: string) => join(__dirname, 'recorded', `${family}.txt`);

/** One line of ASCII that differs whenever the bytes do. */
export function printable(bytes: Buffer): string {
  const isLong = bytes.length > LONGEST_REPLY;
  const text = bytes
    .toString('latin1', 0, isLong ? 100 : undefined)
    .replace(/\r\n|[^ -~]|[|\\]/g, (match) =>
      match === '\r\n' ? '|' : `\\x${match.charCodeAt(0).toString(16).padStart(2, '0')}`,
    );
  return isLong ? `${text}<${bytes.length} bytes, SHA-1 ${createHash('sha1').update(bytes).digest('hex')}>` : text;
}

export function writeRecordings(family: string, version: string, recordings: Recording[]): void {
  const lines = [`# Recorded from Redis ${version} by \`npm run record\`. Do not edit.`];
  for (const { title, exchanges } of recordings) {
    lines.push('', `== ${title}`);
    for (const { source, replies } of exchanges) {
      lines.push([source, ...new Set([replies[2], replies[3]])].join(SEPARATOR));
    }
  }
  writeFileSync(pathOf(family), `${lines.join('\n')}\n`);
}

export function readRecordings(family: string): Recording[] {
  if (!existsSync(pathOf(family))) return [];
  return readSections(pathOf(family)).map(({ title, lines }) => ({
    title,
    exchanges: lines.map((line) => {
      const [source, resp2, resp3 = resp2] = line.split(SEPARATOR);
      return { source, replies: { 2: resp2, 3: resp3 } };
    }),
  }));
}
