/** The commands of Redis 8.6 that Resplet lacks. A rule or a `rename-command` that was written for Redis may name them. */
// biome-ignore format: a plain list
export const ABSENT_COMMANDS: readonly string[] = [
  'cluster|migration', 'cluster|slot-stats', 'cluster|syncslots', 'hotkeys', 'hotkeys|get', 'hotkeys|help', 'hotkeys|reset',
  'hotkeys|start', 'hotkeys|stop', 'module|load', 'module|loadex', 'module|unload', 'pfselftest', 'script|debug', 'trimslots',
  'vadd', 'vcard', 'vdim', 'vemb', 'vgetattr', 'vinfo', 'vismember', 'vlinks', 'vrandmember', 'vrange', 'vrem', 'vsetattr',
  'vsim', 'xcfgset', 'xidmprecord',
];
