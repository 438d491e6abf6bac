import type { DataSnapshot } from '../contract/controls';
import type { ServerAddress } from '../support/variables';
import { endpointOf } from './endpoint';
import type { Line } from './line';
import type { Clock, Lifetime, RespletServer, Snapshot } from './types';

/** Node 20 has the symbol only in its main context, and Jest runs tests in another. */
const asyncDispose: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose');

function clockOf(line: Line): Clock {
  const { backend } = line;
  return {
    now: () => backend.now(),
    advance: (milliseconds) => backend.moveClock('advance', milliseconds),
    set: (time) => backend.moveClock('set', Number(time)),
    freeze: () => backend.runClock('freeze'),
    resume: () => backend.runClock('resume'),
    follow(now) {
      if (typeof now !== 'function') throw new TypeError('follow takes a function, such as () => Date.now()');
      if (!(Number(now()) >= 0))
        throw new RangeError('The function must give milliseconds since 1970, as Date.now does');
      line.followed = now;
      backend.followClock();
    },
  };
}

/** What a server has in common with a whole cluster. */
export function lifetimeOf(line: Line): Lifetime {
  const close = (): Promise<void> => line.backend.close();
  return {
    clock: clockOf(line),
    reset: () => void line.backend.reset(),
    setBaseline: () => line.backend.setBaseline(),
    close,
    [asyncDispose]: close,
  };
}

function contentOf(snapshot: Snapshot): DataSnapshot {
  const content = snapshot as Partial<DataSnapshot> | undefined;
  if (!ArrayBuffer.isView(content?.image)) throw new TypeError('restore takes what snapshot() has returned');
  return content as DataSnapshot;
}

export function serverOf(line: Line, [address]: readonly ServerAddress[]): RespletServer {
  const { backend } = line;
  return {
    ...endpointOf(line, 0, address),
    ...lifetimeOf(line),
    rest: address.rest && { ...address.rest },
    flush: () => backend.flush(),
    snapshot: () => backend.snapshot(),
    restore: (snapshot) => backend.restore(contentOf(snapshot)),
  };
}
