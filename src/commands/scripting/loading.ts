import type { Context } from '../../contract/context';
import { EMPTY, type Slice } from '../../support/bytes/slice';

/** The source is kept off the JavaScript heap, so the check for room there ignores its length. */
export function loadScript({ server }: Context, source: Slice, mayBeEvicted = false): string {
  return server.scripts.load(source, () => server.ensureHeapRoom([EMPTY]), mayBeEvicted);
}
