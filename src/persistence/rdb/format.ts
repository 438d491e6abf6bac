import type { RedisVersion } from '../../support/version';

// Resplet writes the oldest version that can hold the data, from Redis 7.0's on. It reads up to 8.8's.
export const PLAIN_VERSION = 10;
const TIMED_FIELDS_VERSION = 12;
export const PRODUCERS_VERSION = 13;
export const RELEASES_VERSION = 14;
export const NEWEST_VERSION = 14;
/** Valkey 9 left Redis's numbering after version 11. */
export const VALKEY_VERSION = 80;

export const OPCODE = {
  /** Valkey's. Redis has a module's metadata under this number. */
  slotImport: 243,
  slotInfo: 244,
  function: 245,
  moduleData: 247,
  idle: 248,
  frequency: 249,
  auxiliary: 250,
  resize: 251,
  expiresMilliseconds: 252,
  expiresSeconds: 253,
  select: 254,
  end: 255,
} as const;

export const TYPE = {
  string: 0,
  list: 1,
  set: 2,
  textScores: 3,
  hash: 4,
  sortedSet: 5,
  hashZipmap: 9,
  listZiplist: 10,
  intset: 11,
  sortedSetZiplist: 12,
  hashZiplist: 13,
  ziplistChunks: 14,
  stream: 15,
  hashListpack: 16,
  sortedSetListpack: 17,
  listpackChunks: 18,
  streamWithCounts: 19,
  setListpack: 20,
  streamWithActivity: 21,
  valkeyTimedHash: 22,
  timedHash: 24,
  timedHashListpack: 25,
  streamWithProducers: 26,
  streamWithReleases: 27,
} as const;

/** The first byte of a length: six bits, fourteen, or a marker. From `SPECIAL` up it announces an encoded string. */
export const LENGTH = {
  fourteenBits: 0x40,
  thirtyTwoBits: 0x80,
  sixtyFourBits: 0x81,
  special: 0xc0,
  lzf: 0xc3,
} as const;

/** The version for data in which a hash has fields that expire. Valkey and Redis do not read each other's. */
export function timedFieldsVersion(version: RedisVersion): number {
  return version.valkey ? VALKEY_VERSION : TIMED_FIELDS_VERSION;
}

/** The oldest version that has a type which Resplet writes. */
export function versionOfType(type: number): number {
  if (type === TYPE.valkeyTimedHash) return VALKEY_VERSION;
  if (type === TYPE.timedHash) return TIMED_FIELDS_VERSION;
  if (type === TYPE.streamWithProducers) return PRODUCERS_VERSION;
  return type === TYPE.streamWithReleases ? RELEASES_VERSION : PLAIN_VERSION;
}
