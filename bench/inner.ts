// The store's parts alone, in this process: no sockets, no parser, no dispatch.
import { randomFillSync } from 'node:crypto';
import type { Task } from 'tinybench';
import { type Bank, PlainBank, WasmBank } from '../src/store/bits/bank';
import { Heap } from '../src/store/memory/heap';
import { Meter } from '../src/store/memory/meter';
import { Table } from '../src/store/tables/table';
import { List } from '../src/store/types/list';
import { Slice } from '../src/support/bytes/slice';
import { MB, seededRandom, times } from './harness/numbers';
import { RATE } from './harness/units';
import type { Workload } from './harness/workload';

/** One call of a task does this many operations, since reading the clock costs more than one of them. */
const REPEATS = 1000;
const TABLE_KEYS = 1_000_000;
const KEY_BYTES = 16;

type Tasks = Record<string, () => unknown>;

interface InnerSpec {
  name: string;
  /** By the key of the task. */
  labels: Record<string, string>;
  /** How many operations one call of a task does. */
  perCall?: number;
  makeTasks(): Tasks;
}

function meanMilliseconds({ result }: Task): number {
  return result.state === 'completed' ? result.latency.mean : Number.NaN;
}

function inner({ name, labels, perCall = REPEATS, makeTasks }: InnerSpec): Workload<Tasks> {
  return {
    name: `inner-${name}`,
    inProcess: true,
    rounds: 3,
    suits: ({ isSubject }) => isSubject,
    figures: Object.fromEntries(Object.entries(labels).map(([key, label]) => [key, { label, unit: RATE }])),
    prepare: async () => makeTasks(),
    async round(_scope, { seconds }, tasks) {
      const { Bench } = await import('tinybench');
      const bench = new Bench({ time: 250 * seconds, warmupTime: 50 * seconds, iterations: 5, throws: true });
      for (const [key, task] of Object.entries(tasks)) bench.add(key, task, { async: false });
      await bench.run();
      return Object.fromEntries(bench.tasks.map((task) => [task.name, (1000 * perCall) / meanMilliseconds(task)]));
    },
  };
}

function heapTasks(): Tasks {
  const heap = new Heap(new Meter());
  const random = seededRandom();
  const allocate = () => heap.allocate(16 + random(500));
  const blocks = Int32Array.from(times(100_000, allocate));
  return {
    replace() {
      for (let i = 0; i < REPEATS; i++) {
        const index = random(blocks.length);
        heap.free(blocks[index]);
        blocks[index] = allocate();
      }
    },
  };
}

function tableTasks(): Tasks {
  const table = Table.create(new Heap(new Meter()));
  const random = seededRandom();
  const value = Slice.of(Buffer.alloc(32));
  const keyBytes = Buffer.alloc(KEY_BYTES, 'key:');
  function keyOf(number: number): Slice {
    keyBytes.writeInt32LE(number, KEY_BYTES - 4);
    return Slice.of(keyBytes);
  }
  for (let i = 0; i < TABLE_KEYS; i++) table.add(keyOf(i), value);
  return {
    find() {
      for (let i = 0; i < REPEATS; i++) if (!table.find(keyOf(random(TABLE_KEYS)))) throw new Error('A key was lost');
    },
    addAndRemove() {
      for (let i = 0; i < REPEATS; i++) {
        const key = keyOf(TABLE_KEYS + random(TABLE_KEYS));
        table.remove(table.add(key, value), key);
      }
    },
  };
}

function listTasks(): Tasks {
  const heap = new Heap(new Meter());
  const list = new List(heap, List.blank(heap));
  const element = Slice.of(Buffer.alloc(16));
  for (let i = 0; i < 10 * REPEATS; i++) list.push('left', element);
  return {
    queue() {
      for (let i = 0; i < REPEATS; i++) {
        list.push('left', element);
        list.drop('right', 1);
      }
    },
    walk() {
      let bytes = 0;
      list.forEach(0, REPEATS, ({ length }) => {
        bytes += length;
      });
      return bytes;
    },
  };
}

function kernelWorkload(name: string, title: string, BankClass: new (size: number) => Bank): Workload {
  return inner({
    name,
    labels: {
      count: `${title}: bytes counted`,
      and: `${title}: bytes combined by AND`,
      skip: `${title}: zero bytes skipped`,
    },
    perCall: MB,
    makeTasks() {
      const bank = new BankClass(4 * MB);
      const [first, second, result, zeros] = times(4, (i) => i * MB);
      randomFillSync(bank.bytes, first, 2 * MB);
      const { kernels } = bank;
      return {
        count: () => kernels.count(first, MB),
        and: () => kernels.and(result, first, second, MB),
        skip: () => kernels.skip(zeros, MB, 0),
      };
    },
  });
}

export const INNER: Workload[] = [
  inner({ name: 'heap', labels: { replace: 'Heap: free and allocate, mixed sizes' }, makeTasks: heapTasks }),
  inner({
    name: 'table',
    labels: { find: 'Table: find among 1M keys', addAndRemove: 'Table: add and remove' },
    makeTasks: tableTasks,
  }),
  inner({
    name: 'list',
    labels: { queue: 'List: push and pop', walk: 'List: elements visited' },
    makeTasks: listTasks,
  }),
  kernelWorkload('wasm', 'WebAssembly kernels', WasmBank),
  kernelWorkload('plain', 'JavaScript kernels', PlainBank),
];
