import type { Context } from '../../contract/context';
import type { Stream } from '../../store/types/streams/stream';
import type { StreamId } from '../../store/types/streams/stream-id';
import type { Slice } from '../../support/bytes/slice';
import { OpenGroup } from './membership';

/** When groups have a deleted entry pending: KEEPREF leaves it so, DELREF drops it, and ACKED keeps the entry. */
export type ReferencePolicy = 'keepref' | 'delref' | 'acked';
export const POLICY_SYNTAX = '[KEEPREF|DELREF|ACKED]';
const POLICIES: readonly ReferencePolicy[] = ['keepref', 'delref', 'acked'];

export function takePolicy({ args, version }: Context): ReferencePolicy | undefined {
  return version.offers(8, 2) ? POLICIES.find((word) => args.take(word)) : undefined;
}

/** Returns whether the entry may now be removed. */
export function applyPolicy(
  context: Context,
  key: Slice,
  stream: Stream,
  id: StreamId,
  policy: ReferencePolicy,
): boolean {
  if (policy === 'delref') {
    stream.forEachGroup((group) => {
      const delivery = group.pending.find(id);
      if (delivery) new OpenGroup(context, key, stream, group).abandon(delivery);
    });
  }
  return policy !== 'acked' || !stream.isAwaited(id);
}
