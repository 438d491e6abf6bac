import type { Shape } from '../server/start';

const SHAPE_FLAG = /^--(primaries|replicas|sentinels|name)(?:[= ](.*))?$/s;

function toCount(text: string | undefined, usual: number): number {
  return text === undefined ? usual : Number(text || Number.NaN);
}

/** Takes the flags that describe a group out of the words. Without any there is no shape, unless one is `implied`. */
export function takeShape(
  words: readonly string[],
  implied?: 'cluster' | 'sentinel',
): [shape: Shape | undefined, rest: string[]] {
  const given: Partial<Record<string, string>> = {};
  const rest: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const [, flag, joined] = SHAPE_FLAG.exec(words[at]) ?? [];
    if (flag === undefined) rest.push(words[at]);
    else given[flag] = joined ?? words[++at] ?? '';
  }
  const { primaries, replicas, sentinels, name } = given;
  if (implied === 'sentinel' || (sentinels ?? name) !== undefined) {
    if (implied === 'cluster' || primaries !== undefined) throw new Error('A cluster cannot have sentinels or a name');
    return [{ name: name ?? 'mymaster', replicas: toCount(replicas, 1), sentinels: toCount(sentinels, 3) }, rest];
  }
  if (!implied && (primaries ?? replicas) === undefined) return [undefined, rest];
  const counts = replicas?.includes(',') ? replicas.split(',').map((text) => toCount(text, 0)) : toCount(replicas, 0);
  return [{ primaries: toCount(primaries, 3), replicas: counts }, rest];
}
