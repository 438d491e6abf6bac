/** The commands of Redis 8.8 that Resplet lacks. An ACL rule or a `rename-command` written for Redis may name them. */
// biome-ignore format: a plain list
export const ABSENT_REDIS_COMMANDS: readonly string[] = [
  'arcount', 'ardel', 'ardelrange', 'arget', 'argetrange', 'argrep', 'arinfo', 'arinsert', 'arlastitems', 'arlen',
  'armget', 'armset', 'arnext', 'arop', 'arring', 'arscan', 'arseek', 'arset', 'cluster|migration',
  'cluster|slot-stats', 'cluster|syncslots', 'hotkeys', 'hotkeys|get', 'hotkeys|help', 'hotkeys|reset', 'hotkeys|start',
  'hotkeys|stop', 'module|load', 'module|loadex', 'module|unload', 'pfselftest', 'script|debug', 'trimslots', 'vadd',
  'vcard', 'vdim', 'vemb', 'vgetattr', 'vinfo', 'vismember', 'vlinks', 'vrandmember', 'vrange', 'vrem', 'vsetattr',
  'vsim',
];

/** The commands that only Valkey 9.1 has, and that Resplet lacks. */
// biome-ignore format: a plain list
export const ABSENT_VALKEY_COMMANDS: readonly string[] = [
  'client|capa', 'client|import-source', 'clusterscan', 'cluster|cancelslotmigrations', 'cluster|flushslot',
  'cluster|getslotmigrations', 'cluster|migrateslots', 'commandlog', 'commandlog|get', 'commandlog|help',
  'commandlog|len', 'commandlog|reset', 'script|show',
];

export const ABSENT_COMMANDS: readonly string[] = [...ABSENT_REDIS_COMMANDS, ...ABSENT_VALKEY_COMMANDS];
