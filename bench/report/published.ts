/** A figure as the docs show it. `workload` is a workload's name, with `:figure` unless that is its first. */
export interface PublishedRow {
  workload: string;
  label: string;
  /** Whether the README has it too. */
  isHeadline?: boolean;
}

function rows(labels: Record<string, string>): PublishedRow[] {
  return Object.entries(labels).map(([workload, label]) => ({
    workload,
    label: label.replace(/^\*/, ''),
    isHeadline: label.startsWith('*'),
  }));
}

/** By the name of their place in docs/performance.md. A star marks a headline. */
export const PUBLISHED: Record<string, PublishedRow[]> = {
  commands: rows({
    set: '*SET',
    get: '*GET',
    incr: '*INCR',
    lpush: '*LPUSH',
    rpop: '*RPOP',
    mset: 'MSET of 10',
    hset: 'HSET',
    zadd: 'ZADD',
    xadd: '*XADD',
    evalsha: '*EVALSHA of a rate limiter',
    'set-replicated': 'SET with one replica',
    'get-p1': '*GET, not pipelined',
    'set-p1': 'SET, not pipelined',
    lrange: 'LRANGE of 100, not pipelined',
    'set-1mb': 'SET of 1 MB, not pipelined',
    bullmq: '*BullMQ jobs, added and completed',
  }),
  bitmaps: rows({
    'bitop-and': '*BITOP AND and count, 100M bits',
    'bitop-and-kept': 'The same, kept while its sources change',
    'bitop-month': '*A month in one BITOP OR, and count',
    'bitop-month-chain': '*A month in 30 BITOP ORs, and count',
    bitcount: 'BITCOUNT from remembered counts',
    setbit: '*SETBIT',
    getbit: '*GETBIT',
  }),
  memory: rows({
    'memory-keys': '*Memory per key',
    'memory-list': 'Per 16-byte element of a list',
    'memory-hashes': 'Per hash of five fields',
    'memory-stream': 'Per small entry of a stream',
    ipv4: '*A million IPv4 addresses in a bitmap',
  }),
  pauses: rows({
    'connections:pause': 'Longest PING as 5,000 clients connect and 1,000 wake',
    'pause-load': 'Longest PING as 3M keys load',
    'snapshot:pause': 'Longest PING as they are saved',
    'snapshot:save': 'SAVE of them',
    'snapshot:load': 'Starting with them',
  }),
  cold: rows({
    'cold-start:load': 'Loading the library',
    'cold-start:start': 'The first `startServer()`',
    'cold-start:script': 'The first EVAL',
    'cluster-start': 'The first `startCluster()`, of six nodes',
    'test-controls:reset': '`reset()` with 100 keys',
    'test-controls:restore': '`restore()` of 10,000 keys',
    'start-up': 'A process, to its first PONG',
    'cold-suite': 'A suite of 200 tests, from cold',
  }),
};

export function publishedWorkloads(): string[] {
  return Object.values(PUBLISHED).flatMap((table) => table.map(({ workload }) => workload.split(':')[0]));
}
