import { encodeCommand } from '../../support/raw-client';
import { YEAR_2100 } from './datasets';
import { FOREIGN_VALUES } from './foreign-values';
import { bytes, little, rdbFile, record, string } from './formats';

export interface ForeignFile {
  name: string;
  version: number;
  path: 'dump.rdb' | 'appendonly.aof';
  content: Buffer;
  /** Commands that make the same data. */
  commands: string[];
}

export const logOf = (...lines: string[]) => bytes(...lines.map((line) => encodeCommand(line.split(' '))));

const text = (key: string) => record(key, bytes(0, string('v')));
const auxiliary = (name: string, value: string) => bytes(250, string(name), string(value));

/** Every encoding of that version, with deadlines in both units, an expired key, and idle times and frequencies. */
function snapshot(name: string, version: number, extra: Buffer = bytes()): ForeignFile {
  const values = FOREIGN_VALUES.filter((each) => each.version <= version);
  const content = rdbFile(
    version,
    bytes(250, string('redis-bits'), 0xc0, 64, 254, 0, 251, values.length, 0, extra),
    ...values.map(({ value }, index) => record(`k${index}`, value)),
    bytes(254, 3, 252, little(8, YEAR_2100), 248, 9, text('milliseconds')),
    bytes(253, little(4, 2 ** 31 - 1), 249, 200, text('seconds'), 252, little(8, 1), text('expired'), text('lasting')),
  );
  const commands = [
    ...values.flatMap((value, index) => [...value.commands, `RENAME k k${index}`]),
    'SELECT 3',
    `SET milliseconds v PXAT ${YEAR_2100}`,
    `SET seconds v EXAT ${2 ** 31 - 1}`,
    'SET lasting v',
  ];
  return { name, version, path: 'dump.rdb', content, commands };
}

function singleFileLog(name: string, preamble?: ForeignFile): ForeignFile {
  const lines = ['SELECT 1', 'SET a 1', `PEXPIREAT a ${YEAR_2100}`, 'MULTI', 'HMSET h f v', 'RPUSH l x', 'EXEC'];
  const content = bytes(preamble?.content ?? '', logOf(...lines));
  return { name, version: 9, path: 'appendonly.aof', content, commands: [...(preamble?.commands ?? []), ...lines] };
}

const REDIS_6 = snapshot('an RDB 9 file, as from Redis 6.2', 9);

export const FOREIGN_FILES: ForeignFile[] = [
  REDIS_6,
  singleFileLog('a single-file log'),
  singleFileLog('a single-file log with an RDB preamble', REDIS_6),
  snapshot('an RDB 10 file, as from Redis 7.0', 10),
  snapshot('an RDB 11 file with slot info, as from Valkey 8', 11, auxiliary('slot-info', '5,1,0')),
  snapshot('an RDB 12 file with slot info, as from Redis 7.4', 12, bytes(244, 5, 1, 0)),
  snapshot('an RDB 14 file, as from Redis 8.8', 14),
];
