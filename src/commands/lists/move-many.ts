import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { type End, LIST, type List } from '../../store/types/list';
import type { Slice } from '../../support/bytes/slice';
import { waitUntilSeconds } from '../shared/deadline';
import { journalInBatches } from '../shared/effects';

interface Batch {
  readonly count: number;
  readonly isExact: boolean;
  /** Whether the elements keep their order, rather than being pushed as they are popped. */
  readonly keepsOrder: boolean;
}

function readBatch({ args }: Context): Batch {
  if (args.remaining === 0) return { count: 1, isExact: false, keepsOrder: true };
  const isExact = args.choice('count', 'exactly') === 'exactly';
  const count = args.atLeast(1, refusal('count should be greater than 0'));
  const keepsOrder = args.choice('obo', 'bulk') === 'bulk';
  args.end();
  return { count, isExact, keepsOrder };
}

/** Visits the `count` elements at one end, from left to right or in reverse. */
function visitEnd(list: List, end: End, count: number, reverse: boolean, visit: (element: Slice) => void): void {
  const first = end === 'left' ? 0 : list.size - count;
  list.forEach(reverse ? first + count - 1 : first, count, visit, reverse ? 'left' : 'right');
}

function moveMany(context: Context, blocks: boolean): void {
  const { db, args, reply, client, now, journal } = context;
  const [source, destination] = args.several(2);
  const [from, to] = [args.choice('left', 'right'), args.choice('left', 'right')];
  const deadline = blocks ? waitUntilSeconds(args.next(), now) : undefined;
  const batch = readBatch(context);
  const list = db.getForWrite(LIST, source);
  if (!list || (batch.isExact && list.size < batch.count)) {
    if (deadline === undefined || !client.block({ keys: [source], type: LIST, deadline })) reply.nilArray();
    return;
  }
  const existing = db.getForWrite(LIST, destination);
  const count = Math.min(batch.count, list.size);
  const turnsRound = !batch.keepsOrder && from === to;
  reply.array(count);
  visitEnd(list, from, count, turnsRound, (element) => reply.bulk(element));
  // The elements are set aside first, since the two lists may be one.
  db.withDraft(LIST, (moved) => {
    moved.appendAll((add) => visitEnd(list, from, count, turnsRound !== (to === 'left'), add));
    db.keyspace.heap.reserve(2 * moved.memory());
    const target = existing ?? db.create(LIST, destination);
    list.drop(from, count);
    moved.forEach(0, count, (element) => target.push(to, element));
    const [pop, push] = [from === 'left' ? 'lpop' : 'rpop', to === 'left' ? 'lpush' : 'rpush'] as const;
    db.changed(destination, push);
    db.shrank(source, pop, list.size);
    // A list moved onto itself is journaled as a move. Popping and pushing could empty it, and lose its TTL.
    if (source.equals(destination))
      return journal?.instead([
        'LMOVEM',
        source,
        source,
        from,
        to,
        'EXACTLY',
        count,
        batch.keepsOrder ? 'BULK' : 'OBO',
      ]);
    journal?.instead([pop, source, count]);
    journalInBatches(journal, [push, destination], (add) => moved.forEach(0, count, add));
  });
}

function mover(blocks: boolean): Declaration {
  return command({
    name: blocks ? 'blmovem' : 'lmovem',
    summary: `Moves several elements from one list to another${blocks ? ', or waits for them' : ''}.`,
    since: '8.10.0',
    syntax: `source destination (LEFT|RIGHT) (LEFT|RIGHT) ${blocks ? 'timeout ' : ''}[(COUNT count|EXACTLY exactly) (OBO|BULK)]`,
    arity: blocks ? -6 : -5,
    flags: blocks ? ['write', 'denyoom', 'blocking'] : ['write', 'denyoom'],
    keys: [oneKey('RW access delete'), oneKey('RW insert', 2)],
    run: (context) => moveMany(context, blocks),
  });
}

export const lmovem = mover(false);
export const blmovem = mover(true);
