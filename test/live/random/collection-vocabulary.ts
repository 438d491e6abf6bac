import type { Dice } from './dice';
import { between, either, mostly, numbered, oneOf, several, type Term, type Vocabulary } from './grammar';
import { coreVocabulary, counted, hostileInteger, keyOfAny, notFloat, notInteger } from './vocabulary';

const key = keyOfAny(['string', 'number', 'list', 'hash', 'set', 'integerSet', 'zset', 'stream'], 3);
const keyFor = (family: string) => mostly(numbered(family, 3), key, 0.04);
const anySet = either(keyFor('set'), keyFor('integerSet'));

const member = mostly(
  either(numbered('m', 12), between(0, 5)),
  either(numbered('m', 600), oneOf('', '007', '-0', '\xff', 'nul\0byte', 'x'.repeat(64), 'x'.repeat(65))),
);

/** A run of distinct entries that ends near the size at which Redis changes its encoding. */
const nearThreshold =
  (entry: (index: number, dice: Dice) => (string | number)[]): Term =>
  (dice) =>
    Array.from({ length: dice.pick([20, 128, 128, 512]) - dice.integer(-1, 8) }, (_, index) => entry(index, dice))
      .flat()
      .map(String);

const plainScore = either(between(-5, 5), (dice) => dice.integer(-50, 50) / 10);
const score = mostly(plainScore, either(notFloat, oneOf('inf', '-inf', '+inf', '1e-7', '1e20', '9007199254740993')));
const exclusive =
  (term: Term): Term =>
  (dice) =>
    `(${term(dice)}`;

const badId = oneOf('', 'abc', '1-', '-1', '1-2-3', '18446744073709551616');

/** Stream IDs rise through a run, so that most XADDs succeed and most other IDs name a recent entry. */
function streamIds(): Vocabulary {
  let newest = 1;
  const recent: Term = (dice) => `${Math.max(0, newest - dice.integer(0, 12))}${dice.pick(['', '-0', '-1'])}`;
  const rising: Term = (dice) => {
    newest += dice.chance(0.3) ? 1 : 0;
    return `${newest}${dice.pick(['', '-1', '-*', '-*', '-*'])}`;
  };
  return {
    newId: mostly(rising, either(badId, recent, oneOf('0-0'))),
    id: mostly(recent, badId, 0.02),
    idBound: mostly(either(recent, exclusive(recent), oneOf('-', '+')), badId, 0.02),
  };
}

export const collectionVocabulary = (): Vocabulary => ({
  ...coreVocabulary,
  ...streamIds(),
  key,
  string: keyFor('string'),
  list: keyFor('list'),
  hash: keyFor('hash'),
  set: keyFor('set'),
  integerSet: keyFor('integerSet'),
  anySet,
  sets: counted(anySet),
  zset: keyFor('zset'),
  zsets: counted(mostly(keyFor('zset'), anySet, 0.2)),
  stream: keyFor('stream'),

  // Other commands keep off these keys. Ranges by member need equal scores, searches need scores that are places,
  // and the bytes of a HyperLogLog may differ.
  lexical: numbered('lexical', 2),
  geo: numbered('geo', 2),
  hll: numbered('hll', 4),

  // SORT ALPHA stops reading at a NUL, so no two of these may be alike up to one, as random bytes can be.
  element: member,
  member,
  integerMember: mostly(between(-5, 20), hostileInteger, 0.03),
  memberPattern: oneOf('*', 'm1*', '?', 'm[2-4]', '*0'),
  manyMembers: nearThreshold((index) => [`m${index}`]),
  manyIntegers: nearThreshold((index) => [index]),
  manyFields: nearThreshold((index) => [`m${index}`, index]),
  manyScored: nearThreshold((index, dice) => [dice.integer(-40, 40) / 4, `m${index}`]),
  manyLexical: nearThreshold((index) => [0, `m${index}`]),
  sampleSize: mostly(between(-20, 20), either(notInteger, oneOf(1000))),
  smallCount: mostly(between(0, 4), notInteger),

  score,
  weight: mostly(oneOf(0, 1, 2, -1, 0.5), either(notFloat, oneOf('inf'))),
  scoreBound: either(score, exclusive(score), oneOf('-inf', '+inf')),
  lexicalBound: mostly((dice) => `${dice.pick(['[', '('])}${member(dice)}`, oneOf('-', '+', '-', '+', '', 'm1'), 0.3),
  numberPattern: oneOf('number*'),
  hashPattern: oneOf('hash*->m1'),

  place: numbered('place', 40),
  longitude: mostly((dice) => (dice.fraction() * 20 - 10).toFixed(6), either(notFloat, oneOf(180.1, -181)), 0.02),
  latitude: mostly((dice) => (dice.fraction() * 20 + 40).toFixed(6), either(notFloat, oneOf(85.06, -90)), 0.02),
  distance: mostly(between(1, 1500), either(notFloat, oneOf(-1))),
  unit: mostly(oneOf('km', 'km', 'KM', 'mi', 'm', 'ft'), oneOf('yd'), 0.02),
  visitors: several(1, 400, numbered('visitor', 1e6)),

  group: numbered('group', 2),
  consumer: numbered('consumer', 3),
  streamLength: mostly(between(0, 150), either(notInteger, oneOf(-1))),
  minimumIdle: mostly(oneOf(0), oneOf(1e9, 'abc')),
});
