import { Slice } from '../support/bytes/slice';
import { writeInteger, writeText } from '../support/numbers/integers';
import { messageOf } from '../support/reply-error';
import { STOP } from '../support/visiting';
import { type LuaApi, LuaEngine } from './engine';

export const NIL = 0;
export const BOOLEAN = 1;
export const LIGHT_USERDATA = 2;
export const NUMBER = 3;
export const STRING = 4;
export const TABLE = 5;
export const FUNCTION = 6;
const TYPE_NAMES = ['nil', 'boolean', 'userdata', 'number', 'string', 'table', 'function', 'userdata', 'thread'];

const REGISTRY = -10_000;
const FIRST_UPVALUE = -10_003;
const GC_COUNT = 3;
const SCRATCH_BYTES = 4096;
const STEPS_PER_CHECK = 500;

/** A function that Lua can call. It reads its arguments from the stack, and returns how many results it pushed. */
export type HostFunction = (lua: Lua) => number;
export type HostLibrary = Readonly<Record<string, HostFunction>>;

/** Lua's stack, by named operations. Strings are bytes. Positions count from 1, or from -1 at the top. */
export class Lua {
  readonly engine: LuaEngine;
  /** Called every so many steps of work, in Lua or in a library. It may throw to stop the script. */
  checkTime: () => void = () => {};
  readonly #api: LuaApi;
  readonly #main: number;
  /** The running coroutine. */
  #state: number;
  readonly #scratch: number;
  readonly #pointers = new Map<HostFunction, number>();
  /** Where the content of each read-only view is kept, by the view's address. */
  readonly #views = new Map<number, number>();
  #steps = 0;

  constructor(memoryLimit: () => number) {
    this.engine = new LuaEngine(memoryLimit, () => this.checkTime());
    const { api } = this.engine;
    this.#api = api;
    this.#scratch = api.malloc(SCRATCH_BYTES);
    this.#state = this.#main = api.luaL_newstate();
    api.luaL_openlibs(this.#main);
  }

  get top(): number {
    return this.#api.lua_gettop(this.#state);
  }

  set top(position: number) {
    this.#api.lua_settop(this.#state, position);
  }

  get usedBytes(): number {
    return this.#api.lua_gc(this.#main, GC_COUNT, 0) * 1024;
  }

  /** Counts a step of a library's loop, which the engine's own count does not see. */
  step(): void {
    if (++this.#steps % STEPS_PER_CHECK === 0) this.checkTime();
  }

  pop(count = 1): void {
    this.#api.lua_settop(this.#state, -count - 1);
  }

  removeAt(at: number): void {
    this.#api.lua_remove(this.#state, at);
  }

  /** Pops a value into another's place. */
  replaceAt(at: number): void {
    this.#api.lua_replace(this.#state, at);
  }

  moveTopTo(at: number): void {
    this.#api.lua_insert(this.#state, at);
  }

  hasRoom(slots: number): boolean {
    return this.#api.lua_checkstack(this.#state, slots) !== 0;
  }

  type(at: number): number {
    return this.#api.lua_type(this.#state, at);
  }

  typeName(at: number): string {
    return TYPE_NAMES[this.type(at)] ?? 'no value';
  }

  number(at: number): number {
    return this.#api.lua_tonumber(this.#state, at);
  }

  isTruthy(at: number): boolean {
    return this.#api.lua_toboolean(this.#state, at) !== 0;
  }

  /** A string's bytes, until Lua next allocates. A number becomes a string where it stands. */
  bytes(at: number): Slice {
    return this.#sliceAt(this.#api.lua_tolstring(this.#state, at, this.#scratch));
  }

  text(at: number): string {
    return this.bytes(at).text();
  }

  numberArgument(at: number): number {
    return this.#api.luaL_checknumber(this.#state, at);
  }

  /** A copy, which outlasts allocations. */
  bytesArgument(at: number): Slice {
    return this.#sliceAt(this.#api.luaL_checklstring(this.#state, at, this.#scratch)).copy();
  }

  pushNil(): void {
    this.#api.lua_pushnil(this.#state);
  }

  /** The value that stands for JSON's null. */
  pushNull(): void {
    this.#api.lua_pushlightuserdata(this.#state, 0);
  }

  pushBoolean(value: boolean): void {
    this.#api.lua_pushboolean(this.#state, value ? 1 : 0);
  }

  pushNumber(value: number): void {
    this.#api.lua_pushnumber(this.#state, value);
  }

  pushBytes(value: Slice): void {
    const at = this.#borrow(value.length);
    value.copyTo(this.engine.bytes, at);
    this.#pushBorrowed(at, value.length);
  }

  pushText(text: string): void {
    const at = this.#borrow(text.length);
    writeText(text, this.engine.bytes, at);
    this.#pushBorrowed(at, text.length);
  }

  /** Pushes an integer's digits. */
  pushInteger(value: number): void {
    this.#pushBorrowed(this.#scratch, writeInteger(value, this.engine.bytes, this.#scratch) - this.#scratch);
  }

  pushCopy(at: number): void {
    this.#api.lua_pushvalue(this.#state, at);
  }

  pushTable(items = 0): void {
    this.#api.lua_createtable(this.#state, items, 0);
  }

  pushList(items: readonly Slice[]): void {
    this.pushTable(items.length);
    for (let i = 0; i < items.length; i++) {
      this.pushBytes(items[i]);
      this.setItem(i + 1);
    }
  }

  /** Pushes a table of one field, whose value `pushValue` provides. */
  pushTagged(name: string, pushValue: () => void): void {
    this.pushTable();
    this.pushText(name);
    pushValue();
    this.setPair();
  }

  /** With `upvalues`, that many values on top are taken as the function's own. */
  pushFunction(host: HostFunction, upvalues = 0): void {
    const pointer =
      this.#pointers.get(host) ??
      this.engine.pointerTo((state) => {
        this.#state = state;
        return host(this);
      });
    this.#pointers.set(host, pointer);
    this.#api.lua_pushcclosure(this.#state, pointer, upvalues);
  }

  /** With `sharesTop`, the table takes the place of the value on top, which each function gets as its upvalue. */
  pushLibrary(library: HostLibrary, sharesTop = false): void {
    this.pushTable();
    for (const [name, host] of Object.entries(library)) {
      this.pushText(name);
      if (sharesTop) this.pushCopy(-3);
      this.pushFunction(host, Number(sharesTop));
      this.setPair();
    }
    if (sharesTop) this.removeAt(-2);
  }

  /** Pushes the C function at `at` as wrapped by `wrap`. Both run in one Lua frame, so errors name the original. */
  pushWrapped(at: number, wrap: (original: HostFunction) => HostFunction): void {
    const original = this.engine.functionAt(this.#api.lua_tocfunction(this.#state, at));
    const hasUpvalue = this.#api.lua_getupvalue(this.#state, at, 1) !== 0;
    this.pushFunction(
      wrap(() => original(this.#state)),
      Number(hasUpvalue),
    );
  }

  /** Pushes a block of 32-bit integers, which Lua frees when it is no longer used. */
  pushCells(cells: readonly number[]): void {
    const pointer = this.#api.lua_newuserdata(this.#state, 4 * cells.length);
    new Int32Array(this.engine.bytes.buffer, pointer, cells.length).set(cells);
  }

  /** The block that is the running function's upvalue, until Lua next allocates. */
  sharedCells(count: number): Int32Array {
    return new Int32Array(this.engine.bytes.buffer, this.#api.lua_touserdata(this.#state, FIRST_UPVALUE), count);
  }

  /** Pops a table, as the content of the empty table below it, which must live as long as the engine. */
  makeView(): void {
    this.#views.set(this.#api.lua_topointer(this.#state, -2), this.keep());
  }

  /** Gives the table on top a metatable in which `name` is true. */
  markWith(name: string): void {
    this.pushTagged(name, () => this.pushBoolean(true));
    this.#api.lua_setmetatable(this.#state, -2);
  }

  isMarkedWith(name: string): boolean {
    if (this.#api.lua_getmetatable(this.#state, -1) === 0) return false;
    this.pushField(name);
    const isMarked = this.isTruthy(-1);
    this.pop(2);
    return isMarked;
  }

  isView(at: number): boolean {
    return this.#views.has(this.#api.lua_topointer(this.#state, at));
  }

  /** If the value at `at` is a read-only view, puts its content in its place. */
  seeThrough(at: number): void {
    const content = this.#views.get(this.#api.lua_topointer(this.#state, at));
    if (content === undefined) return;
    this.pushKept(content);
    this.#api.lua_replace(this.#state, at < 0 ? at - 1 : at);
  }

  /** Pushes an item of the table at `at`, and returns its type. Metatables are ignored, here and below. */
  pushItem(at: number, index: number): number {
    this.#api.lua_rawgeti(this.#state, at, index);
    return this.type(-1);
  }

  /** The same for a named field of the table on top. */
  pushField(name: string): number {
    this.pushText(name);
    this.#api.lua_rawget(this.#state, -2);
    return this.type(-1);
  }

  /** Pops a value into the table below it. */
  setItem(index: number): void {
    this.#api.lua_rawseti(this.#state, -2, index);
  }

  /** Pops a key and a value into a table, by default the one below them. */
  setPair(at = -3): void {
    this.#api.lua_rawset(this.#state, at);
  }

  /** Visits the table on top, with each key at -2 and its value at -1. `visit` leaves the stack as it found it. */
  forEachPair(visit: () => unknown): void {
    this.seeThrough(-1);
    for (this.pushNil(); this.#api.lua_next(this.#state, -2) !== 0; this.pop()) {
      this.step();
      if (visit() !== STOP) continue;
      this.pop(2);
      return;
    }
  }

  countPairs(): number {
    let count = 0;
    this.forEachPair(() => count++);
    return count;
  }

  /** Pops a value into the registry, and returns its number there. */
  keep(): number {
    return this.#api.luaL_ref(this.#state, REGISTRY);
  }

  pushKept(reference: number): void {
    this.#api.lua_rawgeti(this.#state, REGISTRY, reference);
  }

  forget(reference: number): void {
    this.#api.luaL_unref(this.#state, REGISTRY, reference);
  }

  /** Pushes the compiled function, or else the error message. Bytecode is refused, since Lua does not verify it. */
  compile(source: Slice, name: string): boolean {
    if (source.byteAt(0) === 27) {
      this.pushText(`${name.slice(1)}:1: unexpected symbol near 'char(27)'`);
      return false;
    }
    this.pushText(name);
    this.pushBytes(source);
    const status = this.#api.luaL_loadbuffer(this.#state, this.bytes(-1).start, source.length, this.bytes(-2).start);
    this.moveTopTo(-3);
    this.pop(2);
    return status === 0;
  }

  /** Calls the function below the arguments, from outside Lua, leaving one result or the error. */
  call(argumentCount: number, handlerAt: number): boolean {
    try {
      return this.#api.lua_pcall(this.#main, argumentCount, 1, handlerAt) === 0;
    } catch (error) {
      // The exception has unwound the engine's C frames and ruined it, so it must not pass for a `ReplyError`.
      throw new Error(messageOf(error).replace(/^ERR /, ''));
    } finally {
      this.#state = this.#main;
    }
  }

  /** Raises the value on top as an error. */
  raise(): never {
    this.#api.lua_error(this.#state);
    throw new Error('lua_error returned');
  }

  /** Raises a message that starts with the script's name and line. */
  fail(message: string): never {
    this.#api.luaL_where(this.#state, 1);
    this.pushText(message);
    this.#api.lua_concat(this.#state, 2);
    this.raise();
  }

  failArgument(position: number, message: string): never {
    this.pushText(message);
    this.#api.luaL_argerror(this.#state, position, this.bytes(-1).start);
    this.raise();
  }

  #sliceAt(pointer: number): Slice {
    const { bytes } = this.engine;
    return new Slice(bytes, pointer, pointer === 0 ? 0 : pointer + this.engine.cell(this.#scratch));
  }

  #borrow(length: number): number {
    const at = length <= SCRATCH_BYTES ? this.#scratch : this.#api.malloc(length);
    if (at === 0) throw new RangeError('not enough memory');
    return at;
  }

  #pushBorrowed(at: number, length: number): void {
    this.#api.lua_pushlstring(this.#state, at, length);
    if (at !== this.#scratch) this.#api.free(at);
  }
}
