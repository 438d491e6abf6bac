import { codeOf, messageOf } from '../../support/reply-error';
import { load } from '../../support/runtime/lazy';
import { Backend, type Owner } from '../backend';
import type { News } from '../line';
import { type Call, type Failure, type Message, SENT, TIME_IS_WANTED, TURNS, type Wiring } from './messages';

/** The caller's thread may be waiting for a child process that waits for the server, so time is not awaited for ever. */
const PATIENCE_MILLISECONDS = 1000;
const PATIENCE_ONCE_STUCK = 5;

function failureOf(error: unknown): Failure {
  return { name: error instanceof Error ? error.name : 'Error', message: messageOf(error), code: codeOf(error) };
}

/** The thread that started this one. */
class Caller implements Owner {
  readonly #wiring: Wiring;
  #turnAskedFor = 0;

  constructor(wiring: Wiring) {
    this.#wiring = wiring;
  }

  send(message: Message): void {
    const { port, signals } = this.#wiring;
    port.postMessage(message);
    Atomics.add(signals, SENT, 1);
    Atomics.notify(signals, SENT);
  }

  tell(token: number, news?: News): void {
    this.send({ kind: 'news', token, news });
  }

  readTime(): number {
    const { signals, time } = this.#wiring;
    const isStuck = Atomics.exchange(signals, TIME_IS_WANTED, 1) === 1;
    if (!isStuck) this.send({ kind: 'what time' });
    Atomics.wait(signals, TIME_IS_WANTED, 1, isStuck ? PATIENCE_ONCE_STUCK : PATIENCE_MILLISECONDS);
    return time[0];
  }

  watchTurns(): () => boolean {
    let known = 0;
    return () => {
      const turns = Atomics.load(this.#wiring.signals, TURNS);
      if (this.#turnAskedFor <= turns) this.send({ kind: 'mark a turn' });
      this.#turnAskedFor = turns + 1;
      const hasTurned = turns !== known;
      known = turns;
      return hasTurned;
    };
  }
}

/** Serves the calls on one line, until its servers are closed or could not start. */
function serveLine(wiring: Wiring): void {
  const caller = new Caller(wiring);
  const backend = new Backend(caller);
  wiring.port.on('message', async ({ id, method, args }: Call) => {
    let isOver = method === 'close' || method === 'closeWhenUnused';
    try {
      const value: unknown = await Reflect.apply(backend[method], backend, args);
      caller.send({ kind: 'answer', id, value });
      if (method === 'open') void backend.stopped().then(() => caller.send({ kind: 'stopped' }));
    } catch (error) {
      caller.send({ kind: 'answer', id, failure: failureOf(error) });
      isOver ||= method === 'open';
    }
    if (isOver) wiring.port.close();
  });
}

export function serveThread(): void {
  const { parentPort, workerData } = load('node:worker_threads');
  if (workerData.isShared) parentPort?.on('message', serveLine);
  else parentPort?.once('message', serveLine);
}
