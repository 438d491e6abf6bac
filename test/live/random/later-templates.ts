import { between, either, mostly, numbered, oneOf, type Term, type Vocabulary } from './grammar';
import type { Templates } from './templates';
import { hostileInteger, notInteger } from './vocabulary';

// What came after Redis 7.2. A reference that is older is sent none of it.

const EXPIRY = '(EX seconds|PX milliseconds|EXAT unixSeconds|PXAT unixMilliseconds)';
const COMPARISON = '((IFEQ|IFNE) value|(IFDEQ|IFDNE) digest)';

export const laterCore: Templates = {
  [`SET string value ${COMPARISON} [KEEPTTL|${EXPIRY}]`]: 12,
  'SET string value (IFEQ|IFNE) value GET': 3,
  [`(DELEX string [${COMPARISON}]|DIGEST string|DIGEST string)`]: 10,
  [`MSETEX pairs [NX|XX] [KEEPTTL|${EXPIRY}]`]: 6,
  'BITOP (DIFF|DIFF1|ANDOR|ONE) string string...': 12,
  'DELIFEQ string value': 3,
  [`INCREX number [BYINT integer|BYFLOAT float] [LBOUND integer] [UBOUND integer] [SATURATE] [PERSIST|${EXPIRY} [ENX]]`]: 6,
  '(LMOVEM list list side side|BLMOVEM list list side side timeout) [(COUNT|EXACTLY) count (OBO|BULK)]': 6,
  'BITRANGEINTARRAY string byteIndex byteIndex [BYTE|BIT] [LIMIT count] [ZEROS]': 2,
};

const POLICY = '[KEEPREF|DELREF|ACKED|ACKED]';

export const laterCollections: Templates = {
  '(HEXPIRE hash seconds|HPEXPIRE hash milliseconds) [NX|XX|GT|LT] FIELDS fields': 6,
  '(HEXPIREAT hash unixSeconds|HPEXPIREAT hash unixMilliseconds) [NX|XX|GT|LT] FIELDS fields': 8,
  '(HTTL|HPTTL|HEXPIRETIME|HPEXPIRETIME|HPERSIST|HGETDEL) hash FIELDS fields': 12,
  [`HGETEX hash [PERSIST|${EXPIRY}] FIELDS fields`]: 6,
  [`HSETEX hash [FNX|FXX] [KEEPTTL|${EXPIRY}] FIELDS fieldPairs`]: 8,
  'HSCAN hash 0 COUNT 100000 NOVALUES': 1,
  '(SUNIONCARD sets [APPROX]|SDIFFCARD sets) [LIMIT count]': 1,
  '((ZUNION|ZINTER) 2 zset zset [WEIGHTS weight weight] AGGREGATE COUNT WITHSCORES|ZUNIONSTORE zset zsets AGGREGATE COUNT)': 1,
  'XREAD [COUNT count] STREAMS stream +': 1,
  [`(XDELEX stream|XACKDEL stream group|XACKDEL stream group) ${POLICY} IDS ids`]: 8,
  [`(XTRIM stream (MAXLEN streamLength|MINID id) ${POLICY}|XADD stream ${POLICY} MAXLEN streamLength newId member value)`]: 2,
  'XTRIM stream (MAXLEN ~ streamLength|MINID ~ id) [LIMIT streamLength] (DELREF|ACKED)': 0.5,
  'XNACK stream group (SILENT|FAIL|FATAL) IDS ids [RETRYCOUNT count] [FORCE]': 8,
  'XCFGSET stream [IDMP-DURATION idmpDuration] [IDMP-MAXSIZE count]': 0.5,
  'XIDMPRECORD stream consumer member id': 2,
  'XREADGROUP GROUP group consumer CLAIM neverIdle [COUNT count] STREAMS stream (>|id)': 2,
};

/** Says whether Redis 7.2 lacks a command, or one of its options. */
export function isLater(command: string[]): boolean {
  return LATER.test(command.join(' '));
}

const LATER =
  /^(DELEX|DIGEST|MSETEX|DELIFEQ|INCREX|B?LMOVEM|BITRANGEINTARRAY|HP?EXPIRE|HP?TTL|HPERSIST|H[GS]ETEX|HGETDEL|S(UNION|DIFF)CARD|XDELEX|XACKDEL|XNACK|XCFGSET|XIDMPRECORD)|^SET .* IFD?(EQ|NE)( |$)|^BITOP (DIFF1?|ANDOR|ONE)( |$)|^HSCAN .* NOVALUES|^XREAD .* \+( |$)|^X(ADD|TRIM) .*(KEEPREF|DELREF|ACKED)|^XREADGROUP .*CLAIM|^Z.* AGGREGATE COUNT/is;

/** Some rounds of terms, after their number, which is now and then wrong. */
const countedRounds =
  (...terms: Term[]): Term =>
  (dice) => {
    const rounds = Array.from({ length: dice.integer(1, 3) }, () => terms.map((term) => String(term(dice))));
    return [String(dice.chance(0.05) ? either(hostileInteger, between(0, 5))(dice) : rounds.length), ...rounds.flat()];
  };

export function laterVocabulary({ string, value, member = value, id = value }: Vocabulary): Vocabulary {
  return {
    side: oneOf('LEFT', 'RIGHT'),
    // Of `a`, `b` and nothing, and some that are not digests.
    digest: mostly(
      oneOf('e6c632b61e964e1f', '575A0B1C44D8843F', '2d06800538d394c2'),
      either(notInteger, numbered('z'.repeat(15), 9)),
    ),
    pairs: countedRounds(string, value),
    fields: countedRounds(member),
    fieldPairs: countedRounds(member, value),
    idmpDuration: oneOf(0, 100, 86_400, 86_401),
    ids: countedRounds(id),
    neverIdle: mostly(oneOf(1e14), oneOf(-1, 'x')),
  };
}
