import type { Context } from '../../contract/context';
import { EMPTY, type Slice } from '../../support/bytes/slice';

/** A script's source is kept off the JavaScript heap, so each takes the same room there. */
export function loadScript({ server }: Context, source: Slice, mayBeEvicted = false): string {
  return server.scripts.load(source, () => server.ensureHeapRoom([EMPTY]), mayBeEvicted);
}
