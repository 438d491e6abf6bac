import { withCells } from '../support/bytes/slice';
import { bridgeWasm } from './bridge.generated';
import { luaWasm } from './lua.generated';

type Call = (...values: number[]) => number;

// biome-ignore format: a plain list
const FUNCTIONS = [
  'malloc', 'free', 'setThrew', 'stackSave', 'stackRestore', 'emscripten_stack_init', '__wasm_call_ctors',
  'luaL_newstate', 'luaL_openlibs', 'luaL_loadbuffer', 'luaL_ref', 'luaL_unref', 'luaL_where', 'luaL_argerror',
  'luaL_checknumber', 'luaL_checklstring', 'lua_checkstack', 'lua_concat', 'lua_createtable', 'lua_error',
  'lua_gc', 'lua_gettop', 'lua_insert', 'lua_next', 'lua_remove', 'lua_pcall', 'lua_pushboolean',
  'lua_pushcclosure', 'lua_pushlightuserdata', 'lua_pushlstring', 'lua_pushnil', 'lua_pushnumber',
  'lua_pushvalue', 'lua_rawget', 'lua_rawgeti', 'lua_rawset', 'lua_rawseti', 'lua_replace', 'lua_settop',
  'lua_toboolean', 'lua_tolstring', 'lua_tonumber', 'lua_type', 'lua_topointer', 'lua_tocfunction',
  'lua_newuserdata', 'lua_touserdata', 'lua_getupvalue', 'lua_getmetatable', 'lua_setmetatable',
] as const;
const USED_EXPORTS = [...FUNCTIONS, 'memory', '__indirect_function_table'] as const;

/** Lua's C API, with pointers as numbers. */
export type LuaApi = Readonly<Record<(typeof FUNCTIONS)[number], Call>> & {
  readonly memory: WebAssembly.Memory;
  readonly __indirect_function_table: WebAssembly.Table;
};

/** How Lua's own errors unwind. Any other exception passes through every `pcall`, and ruins the engine. */
const LONG_JUMP = Symbol('longjmp');
const WASM_PAGE = 65_536;

let compiled: { readonly lua: WebAssembly.Module; readonly bridge: WebAssembly.Module } | undefined;

/**
 * One instance of the Lua 5.1 that wasmoon-lua5.1 ships. Its JavaScript is not used: the instance gets memory and
 * error unwinding, and every system call that it imports is a dead end, so no script can reach the machine.
 */
export class LuaEngine {
  readonly api: LuaApi;
  /** Whether it has asked for more memory than it may have. */
  wasStarved = false;
  hasGrown = false;
  #bytes: Buffer;
  #cells: Int32Array;
  readonly #functions: Call[] = [];
  readonly #bridge: WebAssembly.Module;

  /** `checkTime` is called every few thousand turns of the engine's loops, and after each large copy. */
  constructor(memoryLimit: () => number, checkTime: () => void) {
    compiled ??= { lua: new WebAssembly.Module(luaWasm()), bridge: new WebAssembly.Module(bridgeWasm()) };
    const provided: Readonly<Record<string, (...values: number[]) => unknown>> = {
      check_time: checkTime,
      emscripten_memcpy_js: (to, from, length) => {
        this.bytes.copyWithin(to, from, from + length);
        checkTime();
      },
      emscripten_resize_heap: (size) => this.#grow(size >>> 0, memoryLimit()),
      invoke_vii: (index, a, b) => this.#invoke(index, a, b),
      _emscripten_throw_longjmp: () => {
        throw LONG_JUMP;
      },
      environ_sizes_get: () => 0,
      environ_get: () => 0,
    };
    const deadEnd = (): never => {
      throw new Error('the Lua engine gave up');
    };
    const imports = new Proxy({}, { get: (_, name: string) => provided[name] ?? deadEnd });
    const { exports } = new WebAssembly.Instance(compiled.lua, { env: imports, wasi_snapshot_preview1: imports });
    // The exports object is a slow dictionary. A plain copy lets V8 call straight into the engine.
    this.api = Object.fromEntries(USED_EXPORTS.map((name) => [name, (exports as LuaApi)[name]])) as LuaApi;
    this.#bridge = compiled.bridge;
    this.#bytes = withCells(Buffer.from(this.api.memory.buffer));
    this.#cells = new Int32Array(this.api.memory.buffer);
    this.api.emscripten_stack_init();
    this.api.__wasm_call_ctors();
  }

  /** The engine's memory. A view of it lasts until Lua next allocates. */
  get bytes(): Buffer {
    return this.#bytes;
  }

  cell(at: number): number {
    return this.#cells[at >>> 2];
  }

  /** Makes a function callable from C, and returns its pointer. */
  pointerTo(call: (state: number) => number): number {
    const table = this.api.__indirect_function_table;
    const bridged = new WebAssembly.Instance(this.#bridge, { host: { call } }).exports;
    const index = table.grow(1);
    table.set(index, (bridged as { call: unknown }).call);
    return index;
  }

  functionAt(pointer: number): Call {
    // Looking a function up in the table is slow.
    this.#functions[pointer] ??= this.api.__indirect_function_table.get(pointer);
    return this.#functions[pointer];
  }

  #grow(size: number, limit: number): boolean {
    const current = this.#bytes.length;
    try {
      if (size > limit) throw new RangeError('over the limit');
      this.api.memory.grow(Math.ceil((Math.max(size, Math.min(limit, current * 1.25)) - current) / WASM_PAGE));
    } catch {
      this.wasStarved = true;
      return false;
    }
    this.#bytes = withCells(Buffer.from(this.api.memory.buffer));
    this.#cells = new Int32Array(this.api.memory.buffer);
    this.hasGrown = true;
    return true;
  }

  /** The catching side of C's `setjmp`. */
  #invoke(index: number, a: number, b: number): void {
    const { api } = this;
    const stack = api.stackSave();
    try {
      this.functionAt(index)(a, b);
    } catch (error) {
      if (error !== LONG_JUMP) throw error;
      api.stackRestore(stack);
      api.setThrew(1, 0);
    }
  }
}
