import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import type { InfoFields } from '../../contract/monitoring';
import { TIPS } from '../../contract/tips';
import { Fraction } from '../../protocol/reply-writer';

const MEGABYTE = 1024 * 1024;
/** Below this, ratios say nothing. */
const WORTH_ADVICE = 5 * MEGABYTE;

function memoryFields({ server }: Context): InfoFields {
  return server.info().get('Memory')?.() ?? {};
}

function megabytes(bytes: unknown): string {
  return `${(Number(bytes) / MEGABYTE).toFixed(1)} MB`;
}

export const memoryUsage = command({
  name: 'memory|usage',
  summary: 'Returns the bytes that a key holds.',
  since: '4.0.0',
  syntax: 'key [SAMPLES count]',
  arity: -3,
  flags: ['readonly'],
  keys: oneKey('RO', 2),
  run({ db, args, reply }) {
    const key = args.next();
    while (args.remaining > 0) if (!args.take('samples', 1) || args.integer() < 0) throw errors.syntax;
    const entry = db.peek(key);
    reply.value(entry === 0 ? null : db.keyspace.memory(entry));
  },
});

export const memoryStats = command({
  name: 'memory|stats',
  summary: 'Breaks down the memory in use.',
  since: '4.0.0',
  arity: 2,
  flags: [],
  tips: TIPS.reportsOnShard,
  run(context) {
    const { reply, server } = context;
    const fields = memoryFields(context);
    const total = Number(fields.used_memory);
    const used = server.store.databases.filter((db) => !db.isEmpty);
    const overheads = used.map(({ index, keyspace }) => [
      index,
      keyspace.table.index.memory(),
      keyspace.deadlines.memory(),
    ]);
    const overhead = overheads.reduce((sum, [, main, expires]) => sum + main + expires, 0);
    const keys = used.reduce((sum, db) => sum + db.size, 0);
    reply.value({
      'peak.allocated': Number(fields.used_memory_peak),
      'total.allocated': total,
      'clients.normal': Number(fields.mem_clients_normal),
      'lua.caches': Number(fields.used_memory_scripts),
      ...Object.fromEntries(
        overheads.map(([index, main, expires]) => [
          `db.${index}`,
          { 'overhead.hashtable.main': main, 'overhead.hashtable.expires': expires },
        ]),
      ),
      'overhead.total': overhead,
      'keys.count': keys,
      'keys.bytes-per-key': keys === 0 ? 0 : Math.round(total / keys),
      'dataset.bytes': total - overhead,
      'dataset.percentage': new Fraction(total === 0 ? 0 : (100 * (total - overhead)) / total),
      'peak.percentage': new Fraction(Number.parseFloat(String(fields.used_memory_peak_perc))),
      fragmentation: new Fraction(Number(fields.mem_fragmentation_ratio)),
      'fragmentation.bytes': Number(fields.mem_fragmentation_bytes),
    });
  },
});

export const doctor = command({
  name: 'memory|doctor',
  summary: 'Says what, if anything, is amiss with the memory in use.',
  since: '4.0.0',
  arity: 2,
  flags: [],
  tips: TIPS.reportsOnShard,
  run(context) {
    const fields = memoryFields(context);
    const used = Number(fields.used_memory);
    const findings = [
      Number(fields.used_memory_peak) > 1.5 * used + WORTH_ADVICE &&
        `The peak was ${megabytes(fields.used_memory_peak)}. The process may still hold some of that.`,
      Number(fields.mem_fragmentation_bytes) > 0.4 * used + WORTH_ADVICE &&
        `${megabytes(fields.mem_fragmentation_bytes)} is free between values. New data will use it, and MEMORY PURGE returns what it can.`,
      Number(fields.mem_clients_normal) > used + WORTH_ADVICE &&
        `Clients' buffers take ${megabytes(fields.mem_clients_normal)}. CLIENT LIST shows whose.`,
      Number(fields.number_of_cached_scripts) > 1000 &&
        `${fields.number_of_cached_scripts} scripts are cached. Pass values as arguments, and do not build them into scripts.`,
      Number(fields.maxmemory) > 0 &&
        used > 0.9 * Number(fields.maxmemory) &&
        `That is over nine tenths of maxmemory, whose policy is ${fields.maxmemory_policy}.`,
    ].filter((finding) => finding !== false);
    const lines = [`The data takes ${megabytes(used)}.`, ...(findings.length > 0 ? findings : ['Nothing is amiss.'])];
    context.reply.verbatim(`${lines.join('\n')}\n`);
  },
});

export const purge = command({
  name: 'memory|purge',
  summary: 'Returns free memory to the system now.',
  since: '4.0.0',
  arity: 2,
  flags: [],
  tips: TIPS.onEveryShard,
  run({ reply, server }) {
    server.store.purge();
    reply.ok();
  },
});

export const mallocStats = command({
  name: 'memory|malloc-stats',
  summary: "Describes the allocator's heaps.",
  since: '4.0.0',
  arity: 2,
  flags: [],
  tips: TIPS.reportsOnShard,
  run({ reply, server: { store } }) {
    const { heap: sparse, dense } = store.pages;
    const inUse = store.databases.filter((db) => db.isInUse);
    const heaps = [
      ...inUse.map(({ index, keyspace }) => [`db${index}`, keyspace.heap] as const),
      ['sparse pages', sparse] as const,
    ];
    const lines = heaps.map(
      ([name, { used, arena }]) =>
        `${name}: used=${used} free_between=${arena.gapBytes} reserved=${arena.capacity}${arena.heapCount > 1 ? ' shared' : ''}`,
    );
    reply.verbatim(`${[...lines, `dense pages: used=${dense.usedCount} free=${dense.vacantCount}`].join('\n')}\n`);
  },
});
