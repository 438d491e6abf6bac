import { type Case, casesOf, type Family, given, storing, undone } from '../case';

/** A server that is older than a case is not asked, and the case is then compared with nothing. */
function since(version: string, ...family: Family): Case[] {
  return casesOf(family).map((subject) => ({ ...subject, since: version }));
}

const EXPIRE_FIELD = 'HEXPIRE hash 1000 FIELDS 1 m{mid}';

export const LATER: Family = [
  ...since(
    '7.4',
    EXPIRE_FIELD,
    'HPEXPIRE hash 1000000 FIELDS 1 m{i}',
    'HEXPIREAT hash 4102444800 FIELDS 2 m1 m2',
    'HPEXPIREAT hash 4102444800000 GT FIELDS 1 m1',
    ...['HTTL', 'HPTTL', 'HEXPIRETIME', 'HPEXPIRETIME'].map((read) => `${read} hash FIELDS 2 m1 m{mid}`),
    given('HPERSIST hash FIELDS 1 m{mid}', EXPIRE_FIELD),
    'HSCAN hash 0 NOVALUES',
    'XREAD STREAMS stream +',
  ),
  ...since(
    '8.0',
    'HGETEX hash EX 1000 FIELDS 1 m{mid}',
    'HSETEX hash EX 1000 FIELDS 1 m{mid} value',
    undone('HGETDEL hash FIELDS 1 m{mid}', 'HSET hash m{mid} value'),
  ),
  ...since(
    '8.2',
    ...['DIFF', 'DIFF1', 'ANDOR', 'ONE'].map((operation) => storing(`BITOP ${operation} out bits bits2 string`)),
    given('XDELEX queue DELREF IDS 1 {size+i}-1', 'XADD queue {size+i}-1 field value'),
    given(
      'XACKDEL pending g ACKED IDS 1 {size+i}-1',
      'XADD pending {size+i}-1 field value',
      'XREADGROUP GROUP g c STREAMS pending >',
    ),
  ),
  ...since(
    '8.8',
    given(
      'XNACK pending g FAIL IDS 1 {size+i}-1',
      'XADD pending {size+i}-1 field value',
      'XREADGROUP GROUP g c STREAMS pending >',
    ),
    'XCFGSET queue IDMP-DURATION 100',
    given('XIDMPRECORD queue p i{i} {size+i}-1', 'XADD queue {size+i}-1 field value'),
  ),
  ...since(
    '8.4',
    'SET short jihgfedcba IFEQ jihgfedcba',
    'DIGEST short',
    'DIGEST string',
    given('DELEX out IFEQ value', 'SET out value'),
    'MSETEX 2 short value counter 1 EX 1000',
    'XREADGROUP GROUP g c CLAIM 0 COUNT 10 STREAMS pending >',
  ),
  ...since('8.8', 'INCREX counter UBOUND 1000000000 EX 1000 ENX'),
  ...since(
    '8.10',
    'LMOVEM list list LEFT RIGHT COUNT 10 BULK',
    'BLMOVEM list list LEFT RIGHT 0 EXACTLY 10 OBO',
    'SUNIONCARD 2 set set2',
    'SDIFFCARD 2 set set2 LIMIT 10',
  ),
  ...since('8.12', 'BITRANGEINTARRAY lastbit 0 -1'),
  ...since('9.0', given('DELIFEQ out value', 'SET out value')),
];
