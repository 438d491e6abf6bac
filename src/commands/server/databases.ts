import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { refuseInCluster } from '../shared/cluster';
import { databaseAt } from '../shared/database-index';
import { takeFlushMode } from '../shared/flush-mode';

function flusher(name: string, summary: string, flush: (context: Context) => void): Declaration {
  return command({
    name,
    summary,
    since: '1.0.0',
    syntax: '[ASYNC|SYNC]',
    arity: -1,
    tips: TIPS.onEveryShard,
    flags: ['write'],
    categories: ['keyspace', 'dangerous'],
    run(context) {
      if (!takeFlushMode(context.args)) throw errors.syntax;
      flush(context);
      context.reply.ok();
    },
  });
}

export const flushdb = flusher('flushdb', 'Deletes every key of the database.', ({ db }) => db.flush());
export const flushall = flusher('flushall', 'Deletes every key of every database.', ({ server }) =>
  server.store.flush(),
);

export const dbsize = command({
  name: 'dbsize',
  summary: 'Counts the keys of the database.',
  since: '1.0.0',
  arity: 1,
  flags: ['readonly', 'fast'],
  categories: ['keyspace'],
  tips: 'request_policy:all_shards response_policy:agg_sum',
  run: ({ db, reply }) => reply.integer(db.size),
});

export const swapdb = command({
  name: 'swapdb',
  summary: 'Exchanges the keys of two databases.',
  since: '4.0.0',
  syntax: 'index1 index2',
  arity: 3,
  flags: ['write', 'fast'],
  categories: ['keyspace', 'dangerous'],
  run(context) {
    const { args, reply } = context;
    refuseInCluster(context, 'SWAPDB');
    const first = args.int32(refusal('invalid first DB index'));
    const second = args.int32(refusal('invalid second DB index'));
    databaseAt(context, first).swap(databaseAt(context, second));
    reply.ok();
  },
});
