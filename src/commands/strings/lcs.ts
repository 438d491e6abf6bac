import { command } from '../../contract/command';
import { refusal } from '../../contract/errors';
import { eachKey } from '../../contract/keys';
import { flatten } from '../../store/bits/string-value';
import { STRING_TYPE } from '../../store/types/data-type';
import { EMPTY, Slice } from '../../support/bytes/slice';

/** A stretch that both strings share, by where it starts in each. */
interface Run {
  inA: number;
  inB: number;
  length: number;
}

/** The runs of a longest common subsequence, last first. Ties are broken as Redis breaks them. */
function commonRuns(a: Slice, b: Slice): Run[] {
  const width = b.length + 1;
  const lengths = new Uint32Array((a.length + 1) * width);
  for (let i = 1; i <= a.length; i++) {
    const byte = a.byteAt(i - 1);
    for (let j = 1, at = i * width + 1; j < width; j++, at++) {
      lengths[at] =
        byte === b.byteAt(j - 1) ? lengths[at - width - 1] + 1 : Math.max(lengths[at - width], lengths[at - 1]);
    }
  }
  const runs: Run[] = [];
  for (let i = a.length, j = b.length; i > 0 && j > 0; ) {
    const end = i;
    for (; i > 0 && j > 0 && a.byteAt(i - 1) === b.byteAt(j - 1); j--) i--;
    if (i < end) runs.push({ inA: i, inB: j, length: end - i });
    else if (lengths[(i - 1) * width + j] > lengths[i * width + j - 1]) i--;
    else j--;
  }
  return runs;
}

export const lcs = command({
  name: 'lcs',
  summary: 'Finds the longest common subsequence of two strings.',
  since: '7.0.0',
  syntax: 'key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]',
  arity: -3,
  flags: ['readonly'],
  keys: eachKey('RO access', 1, 2),
  run({ db, args, reply, server }) {
    const entries = args.several(2).map((key) => db.find(key));
    if (entries.some((entry) => entry !== 0 && db.keyspace.typeOf(entry) !== STRING_TYPE)) {
      throw refusal('The specified keys must contain string values');
    }
    const wanted = new Set<string>();
    let shortest = 0;
    while (args.remaining > 0) {
      if (args.take('minmatchlen', 1)) shortest = args.integer();
      else wanted.add(args.choice('len', 'idx', 'withmatchlen'));
    }
    if (wanted.has('len') && wanted.has('idx')) {
      throw refusal('If you want both the length and indexes, please just use IDX.');
    }
    const [first, second] = entries.map((entry) => db.stringAt(entry) ?? EMPTY);
    if ((first.length + 1) * (second.length + 1) * 4 > server.settings.protoMaxBulkLen) {
      throw refusal('Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len');
    }
    const a = flatten(first);
    const runs = commonRuns(a, flatten(second));
    const total = runs.reduce((sum, run) => sum + run.length, 0);
    if (wanted.has('len')) return reply.integer(total);
    if (!wanted.has('idx')) {
      return reply.bulk(
        Slice.of(Buffer.concat(runs.reverse().map(({ inA, length }) => a.range(inA, inA + length).view()))),
      );
    }
    const matches = runs
      .filter(({ length }) => length >= shortest)
      .map(({ inA, inB, length }) => [
        [inA, inA + length - 1],
        [inB, inB + length - 1],
        ...(wanted.has('withmatchlen') ? [length] : []),
      ]);
    reply.value({ matches, len: total });
  },
});
