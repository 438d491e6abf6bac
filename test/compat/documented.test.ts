// Not recorded from a server: no Redis that the cases come from has these commands. The answers follow Redis's
// documentation and the tests of its clients, but for DELIFEQ's, which are Valkey 9.1's.
import { expect, test } from 'vitest';
import type { Value } from '../support/raw-client';
import { connect, serverAndClient, untilInfo } from '../support/servers';

type Exchange = [command: string, reply?: Value];

const error = (text: string) => new Error(`ERR ${text}`);
const SYNTAX = error('syntax error');
const WRONG_TYPE = new Error('WRONGTYPE Operation against a key holding the wrong kind of value');
const words = (text: string) => text.split(' ');

// biome-ignore format: a row per exchange
const CASES: Record<string, Exchange[]> = {
  DELIFEQ: [['SET k a'], ['DELIFEQ k b', 0], ['DELIFEQ k a', 1], ['DELIFEQ k a', 0], ['RPUSH k a'], ['DELIFEQ k a', WRONG_TYPE]],
  'LMOVEM answers in the order of the destination': [
    ['RPUSH a 1 2 3 4 5 6 7 8 9 10 11 12 13'], ['LMOVEM a b LEFT RIGHT', ['1']],
    ['LMOVEM a b LEFT LEFT COUNT 2 OBO', words('3 2')], ['LMOVEM a b LEFT LEFT COUNT 2 BULK', words('4 5')],
    ['LMOVEM a b RIGHT RIGHT EXACTLY 2 OBO', words('13 12')], ['LMOVEM a b RIGHT LEFT COUNT 2 OBO', words('10 11')],
    ['LMOVEM a b LEFT RIGHT EXACTLY 5 BULK', null], ['LMOVEM a b LEFT RIGHT COUNT 5 OBO', words('6 7 8 9')], ['EXISTS a', 0],
    ['LRANGE b 0 -1', words('10 11 4 5 3 2 1 13 12 6 7 8 9')], ['LMOVEM a c LEFT LEFT', null], ['EXISTS c', 0],
  ],
  'LMOVEM within one list, and when it is refused': [
    ['RPUSH l a b c'], ['LMOVEM l l LEFT LEFT EXACTLY 2 OBO', words('b a')], ['LMOVEM l l LEFT RIGHT COUNT 2 BULK', words('b a')],
    ['EXPIREAT l 4102444800'], ['LMOVEM l l LEFT LEFT COUNT 9 OBO', words('a b c')], ['EXPIRETIME l', 4102444800],
    ['SET s v'], ['LMOVEM l s LEFT LEFT', WRONG_TYPE], ['LMOVEM l m LEFT LEFT COUNT 2', SYNTAX],
    ['LMOVEM l m LEFT LEFT COUNT 0 OBO', error('count should be greater than 0')], ['LRANGE l 0 -1', words('a b c')],
    ['BLMOVEM l m LEFT LEFT 0 COUNT 2 BULK', words('a b')], ['BLMOVEM l m LEFT LEFT 0.001 EXACTLY 2 BULK', null],
  ],
  'SUNIONCARD and SDIFFCARD': [
    ['SADD a a b c'], ['SADD b c d e f'], ['SUNIONCARD 3 a b missing', 6], ['SUNIONCARD 2 a b LIMIT 5', 5],
    ['SUNIONCARD 2 a b LIMIT 3', 3], ['SUNIONCARD 2 a b APPROX', 6], ['SUNIONCARD 1 missing', 0], ['SDIFFCARD 2 a b', 2],
    ['SDIFFCARD 2 b a LIMIT 1', 1], ['SDIFFCARD 2 a a', 0], ['SDIFFCARD 2 missing a', 0], ['SDIFFCARD 1 a APPROX', SYNTAX],
    ['SET s v'], ['SDIFFCARD 2 missing s', WRONG_TYPE], ['SUNIONCARD 0 a', error('numkeys should be greater than 0')],
  ],
  BITRANGEINTARRAY: [
    ['BITFIELD k SET u1 1 1 SET u1 7 1 SET u1 9 1 SET u1 30 1'], ['BITRANGEINTARRAY k 0 -1', [1, 7, 9, 30]],
    ['BITRANGEINTARRAY k 1 1', [9]], ['BITRANGEINTARRAY k 28 99 BIT ZEROS', [28, 29, 31]],
    ['BITRANGEINTARRAY k 8 -1 LIMIT 2 BIT', [9, 30]], ['BITRANGEINTARRAY k 0 -1 BYTE LIMIT 1', [1, 7]],
    ['BITRANGEINTARRAY k 0 -1 LIMIT 0', []], ['BITRANGEINTARRAY k 2 1', []], ['BITRANGEINTARRAY missing 0 -1 ZEROS', []],
    ['SETBIT k 4294967295 1'], ['SETBIT k 8388608 1'], ['BITRANGEINTARRAY k 2 -1', [30, 8388608, 4294967295]],
    ['BITRANGEINTARRAY k 0 -1 OTHER', SYNTAX], ['RPUSH l a'], ['BITRANGEINTARRAY l 0 -1', WRONG_TYPE],
  ],
};

test.for(Object.keys(CASES))('%s', async (title) => {
  const { client } = await serverAndClient();
  for (const [command, expected] of CASES[title]) {
    const reply = await client.call(...words(command));
    if (expected === undefined) expect(reply, command).not.toBeInstanceOf(Error);
    else expect(reply, command).toEqual(expected);
  }
});

test('BLMOVEM EXACTLY waits for enough, and leaves fewer to others', async () => {
  const { server, client } = await serverAndClient();
  const [wantsThree, wantsOne] = [await connect(server), await connect(server)];
  const three = wantsThree.call(...words('BLMOVEM jobs taken LEFT RIGHT 0 EXACTLY 3 BULK'));
  await untilInfo(client, 'blocked_clients', 1);
  const one = wantsOne.call(...words('BLMOVEM jobs taken LEFT RIGHT 0'));
  await untilInfo(client, 'blocked_clients', 2);
  await client.call('RPUSH', 'jobs', 1, 2, 3);
  expect(await three).toEqual(words('1 2 3'));
  const again = wantsThree.call(...words('BLMOVEM jobs taken LEFT RIGHT 0 EXACTLY 3 BULK'));
  await untilInfo(client, 'blocked_clients', 2);
  await client.call('RPUSH', 'jobs', 4, 5, 6);
  expect(await one).toEqual(['4']);
  const behind = wantsOne.call('BLPOP', 'jobs', 0);
  expect(await behind).toEqual(['jobs', '5']);
  await client.call('RPUSH', 'jobs', 7, 8);
  expect(await again).toEqual(words('6 7 8'));
});
