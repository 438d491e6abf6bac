import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Version } from '../../contract/description';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { type End, LIST, type List } from '../../store/types/list';
import type { Slice } from '../../support/bytes/slice';
import { waitUntilSeconds } from '../shared/deadline';
import { blockingPop, multiPops } from '../shared/popping';

const PUSH = { left: 'lpush', right: 'rpush' } as const;
const POP = { left: 'lpop', right: 'rpop' } as const;

function pusher(end: End, creates: boolean): Declaration {
  const event = PUSH[end];
  return command({
    name: creates ? event : `${event}x`,
    summary: `Adds elements at the ${end} of a list${creates ? '' : ' that exists'}.`,
    since: creates ? '1.0.0' : '2.2.0',
    syntax: 'key element...',
    arity: -3,
    flags: ['write', 'denyoom', 'fast'],
    keys: oneKey('RW insert'),
    run({ db, args, reply }) {
      const key = args.next();
      const list = creates ? db.getOrCreate(LIST, key) : db.getForWrite(LIST, key);
      if (list === undefined) return reply.integer(0);
      while (args.remaining > 0) list.push(end, args.next());
      db.changed(key, event);
      reply.integer(list.size);
    },
  });
}

/** Pops one element as a bulk string or, given a count, several as an array. */
function pop({ db, reply, journal }: Context, key: Slice, list: List, end: End, count?: number): void {
  const taken = Math.min(count ?? 1, list.size);
  if (count === undefined) {
    reply.bulk(list.peek(end));
    list.dropOne(end);
  } else {
    popSeveral(reply, list, end, taken);
  }
  if (taken === 0) return;
  const event = end === 'left' ? POP.left : POP.right;
  db.shrank(key, event, list.size);
  journal?.instead([event, key, taken]);
}

/** The whole reply is written first, since writing it can fail. */
function popSeveral(reply: Context['reply'], list: List, end: End, count: number): void {
  const isLeft = end === 'left';
  reply.array(count);
  list.forEach(isLeft ? 0 : list.size - 1, count, (element) => reply.bulk(element), isLeft ? 'right' : 'left');
  list.drop(end, count);
}

function popper(end: End): Declaration {
  const name = POP[end];
  return command({
    name,
    summary: `Removes and returns elements from the ${end} of a list.`,
    since: '1.0.0',
    syntax: 'key [count]',
    arity: -2,
    flags: ['write', 'fast'],
    keys: oneKey('RW access delete'),
    run(context) {
      const { db, args, reply } = context;
      if (args.remaining > 2) throw errors.arity(name);
      const key = args.next();
      const count = args.remaining > 0 ? args.atLeast(0, errors.notPositive) : undefined;
      const list = db.getForWrite(LIST, key);
      if (list) pop(context, key, list, end, count);
      else if (count === undefined) reply.nil();
      else reply.nilArray();
    },
  });
}

function waitingPopper(end: End): Declaration {
  const summary = `Pops from the ${end} of the first list that exists, or waits for one.`;
  return blockingPop(
    { name: `b${POP[end]}`, summary, since: '2.0.0', flags: ['write', 'blocking'] },
    LIST,
    (context, key, list) => {
      context.reply.array(2);
      context.reply.bulk(key);
      pop(context, key, list, end);
    },
  );
}

function move(context: Context, choosesEnds: boolean, blocks: boolean): void {
  const { db, args, reply, client, now, journal } = context;
  const [source, destination] = args.several(2);
  const from = choosesEnds ? args.choice('left', 'right') : 'right';
  const to = choosesEnds ? args.choice('left', 'right') : 'left';
  const deadline = blocks ? waitUntilSeconds(args.next(), now) : undefined;
  const list = db.getForWrite(LIST, source);
  if (list === undefined) {
    if (deadline === undefined || !client.block({ keys: [source], type: LIST, deadline })) reply.nil();
    return;
  }
  const element = list.peek(from).copy();
  reply.bulk(element);
  db.getOrCreate(LIST, destination).push(to, element);
  list.dropOne(from);
  db.changed(destination, PUSH[to]);
  db.shrank(source, POP[from], list.size);
  journal?.instead(['LMOVE', source, destination, from, to]);
}

function mover(name: string, since: Version, choosesEnds: boolean, blocks: boolean): Declaration {
  const words = [
    'source',
    'destination',
    ...(choosesEnds ? ['(LEFT|RIGHT)', '(LEFT|RIGHT)'] : []),
    ...(blocks ? ['timeout'] : []),
  ];
  return command({
    name,
    summary: `Moves ${choosesEnds ? 'an element from one list to' : 'the last element of a list to the front of'} another${blocks ? ', or waits for one' : ''}.`,
    since,
    syntax: words.join(' '),
    arity: words.length + 1,
    flags: blocks ? ['write', 'denyoom', 'blocking'] : ['write', 'denyoom'],
    keys: [oneKey('RW access delete'), oneKey('RW insert', 2)],
    run: (context) => move(context, choosesEnds, blocks),
  });
}

export const lpush = pusher('left', true);
export const rpush = pusher('right', true);
export const lpushx = pusher('left', false);
export const rpushx = pusher('right', false);
export const lpop = popper('left');
export const rpop = popper('right');
export const blpop = waitingPopper('left');
export const brpop = waitingPopper('right');
export const lmove = mover('lmove', '6.2.0', true, false);
export const blmove = mover('blmove', '6.2.0', true, true);
export const rpoplpush = mover('rpoplpush', '1.2.0', false, false);
export const brpoplpush = mover('brpoplpush', '2.2.0', false, true);
export const [lmpop, blmpop] = multiPops({
  name: 'lmpop',
  what: 'list',
  dataType: LIST,
  sides: ['left', 'right'],
  pop,
});
