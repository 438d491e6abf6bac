import type { Shape } from '../server/cluster/cluster';

const SHAPE_FLAG = /^--(primaries|replicas)(?:[= ](.*))?$/s;

/** Takes `--primaries` and `--replicas` out of the words. Without either there is no shape, unless one `isImplied`. */
export function takeShape(words: readonly string[], isImplied: boolean): [shape: Shape | undefined, rest: string[]] {
  const counts: Record<string, number> = {};
  const rest: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const [, name, joined] = SHAPE_FLAG.exec(words[at]) ?? [];
    if (name === undefined) rest.push(words[at]);
    else counts[name] = Number((joined ?? words[++at]) || Number.NaN);
  }
  const isCluster = isImplied || Object.keys(counts).length > 0;
  return [isCluster ? { primaries: counts.primaries ?? 3, replicas: counts.replicas ?? 0 } : undefined, rest];
}
