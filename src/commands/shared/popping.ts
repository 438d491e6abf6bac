import type { Arguments } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { countedKeys, eachKey } from '../../contract/keys';
import type { DataType } from '../../store/types/data-type';
import type { Slice } from '../../support/bytes/slice';
import { waitUntilSeconds } from './deadline';

/** Gives `pop` the first of the keys that exists. With none, waits if there is a deadline, or answers nil. */
export function popFirst<Value>(
  { db, client, reply }: Context,
  dataType: DataType<Value>,
  keys: readonly Slice[],
  deadline: number | undefined,
  pop: (key: Slice, value: Value) => void,
): void {
  for (const key of keys) {
    const value = db.getForWrite(dataType, key);
    if (value !== undefined) {
      pop(key, value);
      return;
    }
  }
  if (deadline === undefined || !client.block({ keys, type: dataType, deadline })) reply.nilArray();
}

interface MultiPop<Value, Side extends string> {
  readonly name: string;
  readonly what: string;
  readonly dataType: DataType<Value>;
  readonly sides: readonly Side[];
  /** Removes up to `count` elements, and writes them as an array. */
  pop(context: Context, key: Slice, value: Value, side: Side, count: number): void;
}

function readMultiPop<Side extends string>(args: Arguments, sides: readonly Side[]): [Slice[], Side, number] {
  const keyCount = args.atLeast(1, refusal('numkeys should be greater than 0'));
  if (keyCount >= args.remaining) throw errors.syntax;
  const keys = args.several(keyCount);
  const side = args.choice(...sides);
  const count = args.take('count', 1) ? args.atLeast(1, refusal('count should be greater than 0')) : 1;
  args.end();
  return [keys, side, count];
}

/** LMPOP or ZMPOP, and its blocking twin. */
export function multiPops<Value, Side extends string>({
  name,
  what,
  dataType,
  sides,
  pop,
}: MultiPop<Value, Side>): Declaration[] {
  return [false, true].map((blocks) =>
    command({
      name: blocks ? `b${name}` : name,
      summary: `Pops from the first ${what} that exists${blocks ? ', or waits for one' : ''}.`,
      since: '7.0.0',
      syntax: `${blocks ? 'timeout ' : ''}numkeys key... (${sides.join('|').toUpperCase()}) [COUNT count]`,
      arity: blocks ? -5 : -4,
      flags: blocks ? ['write', 'blocking'] : ['write'],
      keys: countedKeys('RW access delete', blocks ? 2 : 1),
      run(context) {
        const { args, reply, now } = context;
        const timeout = blocks ? args.next() : undefined;
        const [keys, side, count] = readMultiPop(args, sides);
        popFirst(context, dataType, keys, timeout && waitUntilSeconds(timeout, now), (key, value) => {
          reply.array(2);
          reply.bulk(key);
          pop(context, key, value, side, count);
        });
      },
    }),
  );
}

/** BLPOP, BZPOPMIN and their mirrors. */
export function blockingPop<Value>(
  description: Pick<Declaration, 'name' | 'summary' | 'since' | 'flags'>,
  dataType: DataType<Value>,
  pop: (context: Context, key: Slice, value: Value) => void,
): Declaration {
  return command({
    ...description,
    syntax: 'key... timeout',
    arity: -3,
    keys: eachKey('RW access delete', 1, -2),
    run(context) {
      const { args, now } = context;
      const keys = args.several(args.remaining - 1);
      popFirst(context, dataType, keys, waitUntilSeconds(args.next(), now), (key, value) => pop(context, key, value));
    },
  });
}
