import { comparisons, mapLeaves } from '../compat/comparisons';
import type { Frame } from '../support/raw-client';
import { isLater } from './random/later-templates';

/** Resplet follows Redis 7.2, or 8 when asked, and Debian ships 7.0. This is every difference that the live tests meet. */
export interface VersionDifference {
  /** What Resplet does that the reference does not. */
  reason: string;
  appliesTo(command: string[]): boolean;
  /** Makes the replies of both versions alike. Without it, the command is not sent. */
  rewrite?(reply: Frame): Frame;
  /** A keyspace event that is therefore not compared. */
  event?: string;
}

const matching = (pattern: RegExp) => (command: string[]) => pattern.test(command.join(' '));

function withShortestNumbers(reply: Frame): Frame {
  return mapLeaves(reply, (leaf) => {
    const text = leaf.payload.toString('latin1');
    const isFloat = '$,'.includes(leaf.type) && /^-?[1-9]\d*(\.\d+)?(e[+-]\d+)?$|^-?0\.\d+$/.test(text);
    return isFloat ? { ...leaf, bytes: Buffer.from(`${leaf.type}<${Number(text)}>\r\n`) } : leaf;
  });
}

const DIFFERENCES_FROM_7_0: VersionDifference[] = [
  {
    reason: 'Scores print in their shortest form: 1.1, not 1.1000000000000001',
    appliesTo: matching(/^B?Z/i),
    rewrite: withShortestNumbers,
  },
  {
    reason: 'ZRANK and ZREVRANK take WITHSCORE',
    appliesTo: (command) => /^Z(REV)?RANK$/i.test(command[0]) && command.length > 3,
  },
  {
    reason: 'An enormous blocking timeout is "out of range", not "negative"',
    appliesTo: matching(/^B[LRZ].* (1e100|9223372036854775807)( |$)/is),
  },
  { reason: 'LPOS refuses a RANK of the 64-bit minimum', appliesTo: matching(/^LPOS .*RANK -9223372036854775808/is) },
  {
    reason: 'XREADGROUP, XCLAIM and XAUTOCLAIM create their consumer even when they find nothing',
    appliesTo: matching(/^(XINFO GROUPS|XGROUP CREATECONSUMER) /i),
    event: 'xgroup-createconsumer',
    rewrite: (reply) => (reply.type === ':' ? comparisons.type(reply) : comparisons.ignoring(reply, 'consumers')),
  },
  {
    reason: 'The error for unbalanced streams names the command',
    appliesTo: matching(/^XREAD/i),
    rewrite: (reply) =>
      reply.bytes.includes('-ERR Unbalanced') ? { ...reply, bytes: Buffer.from('-ERR Unbalanced\r\n') } : reply,
  },
  { reason: 'XSETID refuses an ID below the highest deleted one', appliesTo: matching(/^XSETID /i) },
  { reason: 'XINFO CONSUMERS reports "inactive"', appliesTo: matching(/^XINFO CONSUMERS /i) },
  {
    reason: 'Scripts may call the blocking pops and WAIT',
    appliesTo: matching(/^COMMAND INFO (blpop|brpop|blmove|brpoplpush|bzpopmin|bzpopmax|wait)$/),
  },
  {
    reason: 'ZRANK, ZREVRANK, COMMAND GETKEYS and its twin have a new arity',
    appliesTo: matching(/^COMMAND INFO (zrank|zrevrank|command\|getkeys(andflags)?)$/),
  },
  {
    reason: 'Some commands have other tips, and CLUSTER SHARDS and SLOTS work while loading',
    appliesTo: matching(
      /^COMMAND INFO (acl\|(deluser|save|setuser)|client\|setname|cluster\|(shards|slots)|config\|(resetstat|rewrite)|latency\|reset|msetnx|randomkey|scan)$/,
    ),
  },
  { reason: 'CLIENT PAUSE is dated 3.0.0, not 2.9.50', appliesTo: matching(/^COMMAND INFO client\|pause$/) },
  {
    reason: 'CLIENT SETINFO, CLIENT NO-TOUCH, CLUSTER MYSHARDID and WAITAOF exist',
    appliesTo: matching(/^COMMAND INFO (client\|(setinfo|no-touch)|cluster\|myshardid|waitaof)$/),
  },
];

const LATER_COMMANDS: VersionDifference = {
  reason: 'Commands and options from after 7.2 are there by default',
  appliesTo: (command) => isLater(/^COMMAND INFO /.test(command.join(' ')) ? command.slice(2) : command),
};

const DIFFERENCES_FROM_8_6: VersionDifference[] = [
  { reason: 'The record of an old entry expires at once, not within a second', appliesTo: matching(/^XIDMPRECORD /i) },
  {
    reason: 'With GET and a malformed digest, SET answers once, not twice',
    appliesTo: (command) =>
      /^SET .* IFD(EQ|NE) /is.test(command.join(' ')) && command.some((word) => /^get$/i.test(word)),
  },
  {
    reason: 'HSETEX with a field named twice is answered, where it can crash Redis',
    appliesTo: ([name, ...words]) =>
      /^hsetex$/i.test(name) &&
      new Set(words.slice(words.indexOf('FIELDS') + 2)).size < words.length - words.indexOf('FIELDS') - 2,
  },
  {
    reason: 'A count of fields near 2^31 is refused, where it crashes Redis',
    appliesTo: matching(/^H.* FIELDS 2147483647/is),
  },
  {
    reason: 'COMMAND describes WAIT, WAITAOF and SINTERSTORE as 7.2 does',
    appliesTo: matching(/^COMMAND INFO (wait|waitaof|sinterstore)$/),
  },
];

const NEW_FLAGS_OF_8_8: VersionDifference = {
  reason: 'COMMAND describes subscribing, and what CLUSTER tells, as 7.2 does',
  appliesTo: matching(
    /^COMMAND INFO ([ps]?subscribe|cluster\|(count-failure-reports|info|keyslot|links|myid|myshardid|nodes|replicas|slaves))$/,
  ),
};

const DIFFERENCES_FROM_VALKEY: VersionDifference[] = [
  { reason: 'A hash may be named "fields"', appliesTo: matching(/^H\w+ FIELDS /i) },
  {
    reason: 'COMMAND describes these as Redis does',
    appliesTo: matching(
      /^COMMAND INFO (client\|(caching|getname|getredir|id|no-evict|no-touch|reply|setinfo|setname)|cluster\|(info|myid|myshardid|nodes|replicate)|exec|h[gs]etex|hp?ttl|memory\|(malloc-stats|purge)|script\|(exists|flush)|select|sinterstore|wait|waitaof)$/,
    ),
  },
  {
    reason: 'A negative offset selects nothing, where Valkey counts from the end of a large sorted set',
    appliesTo: matching(/^Z(REV)?RANGE.* LIMIT -/is),
  },
  {
    reason: 'ZSCAN prints the scores of a large sorted set in their shortest form too',
    appliesTo: matching(/^ZSCAN /i),
    rewrite: withShortestNumbers,
  },
];

/** What Resplet is started with, beside a reference. */
export function versionOptionsFor(referenceVersion: string) {
  if (referenceVersion.startsWith('valkey ')) return { valkeyVersion: referenceVersion.slice('valkey '.length) };
  return { redisVersion: referenceVersion.startsWith('8.') ? referenceVersion : undefined };
}

export function differencesFrom(referenceVersion: string): VersionDifference[] {
  if (referenceVersion.startsWith('valkey ')) return DIFFERENCES_FROM_VALKEY;
  if (referenceVersion.startsWith('8.8.')) return [...DIFFERENCES_FROM_8_6, NEW_FLAGS_OF_8_8];
  if (referenceVersion.startsWith('8.6.')) return DIFFERENCES_FROM_8_6;
  if (referenceVersion.startsWith('7.2.')) return [LATER_COMMANDS];
  if (referenceVersion.startsWith('7.0.')) return [LATER_COMMANDS, ...DIFFERENCES_FROM_7_0];
  throw new Error(
    `The live tests compare with Redis 7.0, 7.2, 8.6 or 8.8, and this is ${referenceVersion}. Set REDIS_SERVER.`,
  );
}

export function isComparable(command: string[], differences: VersionDifference[]): boolean {
  return differences.every(({ appliesTo, rewrite }) => rewrite || !appliesTo(command));
}
