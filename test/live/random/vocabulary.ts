import { between, either, mostly, numbered, oneOf, several, type Term, type Vocabulary } from './grammar';

/**
 * The arguments of the core profile, which the others adjust. Hostile numbers belong here and not in the mangler,
 * because only a term knows which of them would cost 512 MB or expire a key while one server is ahead of the other.
 */

const INT64_MAX = '9223372036854775807';
const INT64_MIN = '-9223372036854775808';
const YEAR_2100 = 4_102_444_800;
const KEY_FAMILIES = ['string', 'number', 'list'];

export const notInteger = oneOf(
  '',
  'abc',
  '1.5',
  '+1',
  '01',
  '-0',
  ' 1',
  '1 ',
  '1e3',
  '0x10',
  '7777\0',
  '9223372036854775808',
);
export const edgeInteger = oneOf(
  ...[2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 53 - 1, 2 ** 53].flatMap((edge) => [edge, -edge]),
  ...['9007199254740993', '9223372036854775806', '-9223372036854775807', INT64_MAX, INT64_MIN],
);
export const hostileInteger = either(notInteger, edgeInteger);
export const notFloat = oneOf('', 'abc', 'nan', ' 1', '1 ', '1e', '.', '1,5', '1e99999');
export const badBitOffset = either(notInteger, oneOf(-1, 2 ** 32, INT64_MAX, INT64_MIN));
export const badByteOffset = either(notInteger, oneOf(-1, 2 ** 29, INT64_MAX));
const badTime = either(notInteger, oneOf(0, -1, -1e12, INT64_MIN));

const decimal: Term = (dice) => (dice.integer(-99_999, 99_999) / 10 ** dice.integer(0, 5)).toString();
const scientific: Term = (dice) => `${dice.integer(-999, 999)}e${dice.integer(-22, 22)}`;
const word = oneOf('a', 'b', 'c', 'ab', 'hello world', '', '\r\n', '\xff\xfe', 'nul\0byte');

/** Puts their number in front of some keys, and now and then a wrong one. */
export const counted =
  (key: Term): Term =>
  (dice) => {
    const keys = several(1, 3, key)(dice) as string[];
    return [String(dice.chance(0.05) ? dice.pick([0, -1, 9, 'x', INT64_MAX]) : keys.length), ...keys];
  };

export const keyOfAny = (families: string[], count: number): Term =>
  mostly(
    either(...families.map((family) => numbered(family, count))),
    oneOf('', 'key\0', '\xff\r\n', 'k'.repeat(300)),
    0.03,
  );

const key = keyOfAny(KEY_FAMILIES, 4);
const list = mostly(numbered('list', 4), key);

export const coreVocabulary = {
  key,
  string: mostly(numbered('string', 4), key),
  number: mostly(numbered('number', 4), key),
  fraction: mostly(numbered('fraction', 2), key),
  list,
  lists: counted(list),
  database: mostly(between(0, 2), either(notInteger, oneOf(-1, 15, 16, 2 ** 32))),
  pattern: (dice) =>
    (several(1, 4, oneOf('*', '*', '?', 'list', 's', '1', '[0-2]', '[^l]', '[a-', '\\', ']'))(dice) as string[]).join(
      '',
    ),
  type: oneOf('string', 'LIST', 'hash', 'set', 'zset', 'stream'),

  value: either(word, between(-20, 20), (dice) => dice.bytes(dice.integer(1, dice.chance(0.9) ? 12 : 150))),
  element: mostly(
    either(word, between(0, 3)),
    either(hostileInteger, (dice) => dice.bytes(dice.integer(1, 300))),
  ),
  integer: mostly(between(-300, 300), hostileInteger, 0.25),
  float: mostly(
    either(decimal, decimal, scientific),
    either(notFloat, edgeInteger, oneOf('inf', '-inf', '.5', '0x1p4')),
  ),
  index: mostly(between(-12, 12), hostileInteger),
  // Redis 7.2's LSET drops the high bits of an index on a small list, a bug that 7.0 does not have.
  narrowIndex: mostly(between(-12, 12), either(notInteger, oneOf(2 ** 31 - 1, -(2 ** 31)))),
  count: mostly(between(0, 4), either(hostileInteger, oneOf(-1))),
  signedCount: mostly(between(-3, 3), hostileInteger),
  timeout: mostly(oneOf(0, 1, 0.5), either(notFloat, oneOf(-1, '1e100', INT64_MAX)), 0.2),

  byteOffset: mostly(between(0, 80), badByteOffset),
  byteIndex: mostly(between(-40, 40), hostileInteger),
  bitOffset: mostly(between(0, 400), badBitOffset),
  bitIndex: mostly(between(-300, 300), hostileInteger),
  bit: mostly(between(0, 1), oneOf(2, -1, '', 'x'), 0.03),
  fieldType: mostly(
    (dice) => `${dice.pick(['i', 'u'])}${dice.chance(0.3) ? dice.pick([1, 32, 53, 54, 63, 64]) : dice.integer(1, 63)}`,
    oneOf('u0', 'i65', 'x8', 'i', ''),
    0.02,
  ),
  fieldOffset: mostly(either(between(0, 200), numbered('#', 6)), either(badBitOffset, oneOf('#', '#-1')), 0.02),

  // Times are years away, and spread so widely that GT and LT never meet two that only the clocks tell apart.
  seconds: mostly(between(1e8, 2e9), either(badTime, oneOf(INT64_MAX, '9223372036854775'))),
  milliseconds: mostly(between(1e11, 2e12), either(badTime, oneOf(INT64_MAX))),
  unixSeconds: mostly(between(YEAR_2100, YEAR_2100 + 3), either(badTime, oneOf(1, 1e9, INT64_MAX)), 0.2),
  unixMilliseconds: mostly(between(YEAR_2100 * 1000, YEAR_2100 * 1000 + 3), either(badTime, oneOf(1, 1e12)), 0.2),

  // DUMP of the string "hello", in an RDB version that 7.0 reads too.
  payload: mostly(oneOf('\x00\x05hello\x0a\x00\x63\x72\xdf\x76\x65\x34\x20\x0a'), word, 0.3),
} satisfies Vocabulary;
