import type { Engine } from '../../server/engine';
import type { Database } from '../../store/keyspace/database';
import { TYPE_NAMES } from '../../store/types/data-type';
import type { Slice } from '../../support/bytes/slice';
import { quoteWord } from '../../support/bytes/words';
import { STOP } from '../../support/visiting';
import { decodeReply } from '../replies';
import type { Reply } from '../types';
import { REDACTED, type Watcher, watchCommands } from './commands';

const SHOWN_COMMANDS = 12;
const SHOWN_KEYS = 12;
const SHOWN_WORDS = 8;
const SHOWN_WORD_BYTES = 40;
const SHOWN_REPLY_BYTES = 100;
const LONGEST_DECODED = 4096;

interface Seen {
  readonly line: string;
  /** The encoded reply or, if that is long, its length. */
  reply?: Uint8Array | number;
}

function quoted(text: string): string {
  return /^[!#-~]+$/.test(text) ? text : quoteWord(text);
}

function shortened(word: Slice): string {
  return quoted(word.text(SHOWN_WORD_BYTES)) + (word.length > SHOWN_WORD_BYTES ? '...' : '');
}

function spell(reply: Reply): string {
  if (Array.isArray(reply)) return `[${reply.map(spell).join(', ')}]`;
  if (reply instanceof Error) return `(error) ${reply.message.replace(/[^ -~]/g, '?')}`;
  return typeof reply === 'string' ? quoted(reply) : String(reply ?? '(nil)');
}

function describeReply({ reply }: Seen): string {
  if (reply === undefined || reply === 0) return '(no reply yet)';
  if (typeof reply === 'number') return `(${reply} bytes)`;
  const text = spell(decodeReply(reply, (bytes) => bytes.toString('latin1')));
  return text.length > SHOWN_REPLY_BYTES ? `${text.slice(0, SHOWN_REPLY_BYTES)}...` : text;
}

function describeKeys(db: Database, now: number, most: number): string[] {
  const { keyspace } = db;
  const lines: string[] = [];
  keyspace.table.index.forEach((entry) => {
    if (lines.length >= most) return STOP;
    const deadline = keyspace.deadline(entry);
    const lifetime = deadline === undefined ? '' : `, ${Number(deadline) - now} ms to live`;
    const name = shortened(keyspace.table.key(entry)) + (db.index === 0 ? '' : ` in database ${db.index}`);
    return keyspace.isDue(entry, now) || lines.push(`${name}: ${TYPE_NAMES[keyspace.typeOf(entry)]}${lifetime}`);
  });
  return lines.sort();
}

function section(noun: string, total: number, lines: readonly string[], some: string): string[] {
  const heading = `${total > lines.length ? `${some}${lines.length} of ` : ''}${total} ${noun}${total === 1 ? '' : 's'}`;
  return [`  ${heading}${total > 0 ? ':' : ''}`, ...lines.map((line) => `    ${line}`)];
}

/** Keeps a test's last commands. Its report has those and the keys, and is empty if there are neither. */
export function watchTest(engine: Engine): Watcher {
  const latest: Seen[] = [];
  let count = 0;
  const stop = watchCommands(engine, false, ({ name, request, isSecret }) => {
    const args = request.slice(1, SHOWN_WORDS).map((word, index) => (isSecret(index + 1) ? REDACTED : shortened(word)));
    const words = [quoted(name.slice(0, SHOWN_WORD_BYTES).toUpperCase()), ...args];
    const seen: Seen = { line: words.join(' ') + (request.length > SHOWN_WORDS ? ' ...' : '') };
    count++;
    if (latest.push(seen) > SHOWN_COMMANDS) latest.shift();
    return (length, read) => {
      seen.reply = length === 0 || length > LONGEST_DECODED ? length : read();
    };
  });
  const report = (): string => {
    const { dispatcher, store } = engine;
    dispatcher.readClock();
    const used = store.databases.filter((db) => db.size > 0);
    if (count === 0 && used.length === 0) return '';
    const keys: string[] = [];
    for (const db of used) keys.push(...describeKeys(db, store.now, SHOWN_KEYS - keys.length));
    const commands = latest.map((seen) => `${seen.line} -> ${describeReply(seen)}`);
    const keyCount = used.reduce((sum, { size }) => sum + size, 0);
    return [...section('command', count, commands, 'The last '), ...section('key', keyCount, keys, '')].join('\n');
  };
  return { stop, report };
}
