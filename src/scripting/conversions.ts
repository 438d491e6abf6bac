import type { ReplyWriter } from '../protocol/reply-writer';
import { Slice } from '../support/bytes/slice';
import { parseLooseDouble } from '../support/numbers/doubles';
import { INT64_MIN, type Int } from '../support/numbers/integers';
import { BOOLEAN, type Lua, NIL, NUMBER, STRING, TABLE } from './lua';

const CR = 13;
const BULK = 36;
const MINUS = 45;
const INTEGER = 58;
const ZERO = 48;
const DEEPEST_REPLY = 1000;

/** The field by which a script passes on an error without INFO counting it again. */
const COUNTED = 'ignore_error_stats_update';

/** Told of each error in a script's reply, and whether it was counted when a command gave it. */
export type ErrorCounter = (message: string, isCounted: boolean) => void;

export function pushCommandError(lua: Lua, message: Slice): void {
  lua.pushTagged('err', () => lua.pushBytes(message));
  lua.pushText(COUNTED);
  lua.pushBoolean(true);
  lua.setPair();
}

/** Pushes a command's reply as the Lua value that Redis makes of it. */
export class ReplyToLua {
  readonly #lua: Lua;
  readonly #bytes: Buffer;
  #at: number;

  constructor(lua: Lua, { bytes, start }: Slice) {
    this.#lua = lua;
    this.#bytes = bytes;
    this.#at = start;
  }

  push(): void {
    const first = this.#bytes[this.#at];
    if (first === INTEGER) this.#lua.pushNumber(numberOf(this.#line()));
    else if (first === BULK && this.#bytes[this.#at + 1] !== MINUS) this.#lua.pushBytes(this.#payload(this.#line()));
    else this.#pushOther();
  }

  #pushOther(): void {
    const lua = this.#lua;
    const marker = String.fromCharCode(this.#bytes[this.#at]);
    const line = this.#line();
    if (marker === '$' || (marker === '*' && line.byteAt(0) === MINUS)) lua.pushBoolean(false);
    else if (marker === '*') this.#pushArray(numberOf(line));
    else if (marker === '+') lua.pushTagged('ok', () => lua.pushBytes(line));
    else if (marker === '-') pushCommandError(lua, line);
    else if (marker === '%') lua.pushTagged('map', () => this.#pushPairs(numberOf(line), true));
    else if (marker === '~') lua.pushTagged('set', () => this.#pushPairs(numberOf(line), false));
    else if (marker === ',')
      lua.pushTagged('double', () => lua.pushNumber(parseLooseDouble(line.text()) ?? Number.NaN));
    else if (marker === '=') lua.pushTagged('verbatim_string', () => this.#pushVerbatim(this.#payload(line)));
    else lua.pushNil();
  }

  #line(): Slice {
    const start = this.#at + 1;
    let end = start;
    while (this.#bytes[end] !== CR) end++;
    this.#at = end + 2;
    return new Slice(this.#bytes, start, end);
  }

  #payload(header: Slice): Slice {
    const start = this.#at;
    this.#at += numberOf(header) + 2;
    return new Slice(this.#bytes, start, this.#at - 2);
  }

  #pushArray(count: number): void {
    this.#lua.hasRoom(8);
    this.#lua.pushTable(count);
    for (let index = 1; index <= count; index++) {
      this.push();
      this.#lua.setItem(index);
    }
  }

  #pushPairs(count: number, hasValues: boolean): void {
    this.#lua.hasRoom(8);
    this.#lua.pushTable();
    for (let left = count; left > 0; left--) {
      this.push();
      if (hasValues) this.push();
      else this.#lua.pushBoolean(true);
      this.#lua.setPair();
    }
  }

  #pushVerbatim(payload: Slice): void {
    const lua = this.#lua;
    lua.pushTagged('string', () => lua.pushBytes(payload.range(4, payload.length)));
    lua.pushText('format');
    lua.pushBytes(payload.range(0, 3));
    lua.setPair();
  }
}

function numberOf(line: Slice): number {
  const { bytes, start, end } = line;
  if (line.length > 15 || bytes[start] === MINUS) return Number(line.text());
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + bytes[at] - ZERO;
  return value;
}

function cString(lua: Lua): string {
  return lua.text(-1).split('\0', 1)[0];
}

/** As x86 converts: towards zero, and to the least integer when out of range. */
function truncate(value: number): Int {
  if (Math.abs(value) < 2 ** 53) return Math.trunc(value) + 0;
  return Math.abs(value) < 2 ** 63 ? BigInt(value) : INT64_MIN;
}

/** Writes the value on top of the stack as the reply that Redis makes of it, and leaves it there. */
export class LuaToReply {
  constructor(
    readonly lua: Lua,
    readonly reply: ReplyWriter,
    /** What the script chose with `redis.setresp`. */
    readonly scriptProtocol: 2 | 3,
    readonly countError: ErrorCounter,
  ) {}

  write(depth = 0): void {
    const { lua, reply } = this;
    const type = lua.type(-1);
    lua.step();
    if (type === STRING) reply.bulk(lua.bytes(-1));
    else if (type === NUMBER) reply.integer(truncate(lua.number(-1)));
    else if (type === TABLE) this.#writeTable(depth);
    else if (type === BOOLEAN && this.scriptProtocol === 3) reply.boolean(lua.isTruthy(-1));
    else if (type === BOOLEAN && lua.isTruthy(-1)) reply.integer(1);
    else reply.nil();
  }

  #writeTable(depth: number): void {
    const { lua, reply } = this;
    if (depth > DEEPEST_REPLY || !lua.hasRoom(8)) {
      reply.error('ERR reached lua stack limit');
      return;
    }
    const isSpecial =
      this.#writeError() ||
      this.#withField('ok', STRING, () => reply.status(cString(lua))) ||
      this.#withField('double', NUMBER, () => reply.double(lua.number(-1))) ||
      this.#withField('big_number', STRING, () => reply.bigNumber(lua.text(-1).replace(/[\r\n]/g, ' '))) ||
      this.#writeVerbatim() ||
      this.#withField('map', TABLE, () => this.#writePairs(depth, true)) ||
      this.#withField('set', TABLE, () => this.#writePairs(depth, false));
    if (isSpecial) return;
    let count = 0;
    for (; lua.pushItem(-1, count + 1) !== NIL; lua.pop()) count++;
    lua.pop();
    reply.array(count);
    for (let index = 1; index <= count; index++, lua.pop()) {
      lua.pushItem(-1, index);
      this.write(depth + 1);
    }
  }

  /** If the table on top has a field of this type, calls `use` with it on top. */
  #withField(name: string, type: number, use: () => void): boolean {
    const found = this.lua.pushField(name) === type;
    if (found) use();
    this.lua.pop();
    return found;
  }

  #writeError(): boolean {
    const { lua } = this;
    const message = lua.pushField('err') === STRING ? cString(lua) : undefined;
    lua.pop();
    if (message === undefined) return false;
    this.reply.error(message);
    this.countError(message, lua.pushField(COUNTED) === BOOLEAN && lua.isTruthy(-1));
    lua.pop();
    return true;
  }

  #writeVerbatim(): boolean {
    const parts: string[] = [];
    this.#withField('verbatim_string', TABLE, () => {
      for (const name of ['format', 'string']) this.#withField(name, STRING, () => parts.push(this.lua.text(-1)));
    });
    if (parts.length === 2) this.reply.verbatim(parts[1], parts[0].slice(0, 3).padEnd(3));
    return parts.length === 2;
  }

  #writePairs(depth: number, withValues: boolean): void {
    const { lua, reply } = this;
    if (withValues) reply.map(lua.countPairs());
    else reply.set(lua.countPairs());
    lua.forEachPair(() => {
      lua.pushCopy(-2);
      this.write(depth + 1);
      lua.pop();
      if (withValues) this.write(depth + 1);
    });
  }
}
