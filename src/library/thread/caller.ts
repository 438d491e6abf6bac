import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import { messageOf } from '../../support/reply-error';
import { load } from '../../support/runtime/lazy';
import { monotonic, soon } from '../../support/runtime/real-time';
import type { Backend, NodeAddress, Plan } from '../backend';
import { Line } from '../line';
import {
  type Answer,
  type Failure,
  type Message,
  type Method,
  SENT,
  SIGNALS,
  TIME_IS_WANTED,
  TURNS,
  type Wiring,
} from './messages';

/** A thread that has died says so only through the event loop, which a synchronous call keeps from running. */
const LONGEST_CALL_MILLISECONDS = 60_000;
/** Tidying up after a server that is closed already is no mistake. */
const HARMLESS_WHEN_CLOSED: readonly Method[] = [
  'review',
  'flush',
  'clearFaults',
  'dropConnections',
  'runClock',
  'activity',
];

function errorOf({ name, message, code }: Failure): Error {
  const Kind = name === 'RangeError' ? RangeError : name === 'TypeError' ? TypeError : Error;
  return Object.assign(new Kind(message), code && { code });
}

function resultOf({ value, failure }: Answer): unknown {
  if (failure) throw errorOf(failure);
  return value;
}

/** A thread for one line, with which it ends, or for any number. It keeps no process alive. */
export function startThread(packageFolder: string, isShared: boolean): Worker {
  // The flags of a test runner's process would load its own hooks, and perhaps its fake timers, in the thread too.
  const options = { workerData: { isResplet: true, isShared }, execArgv: [] };
  const worker = new (load('node:worker_threads').Worker)(join(packageFolder, 'thread.js'), options);
  worker.unref();
  return worker;
}

/** The way to a backend in another thread. A call that is synchronous there sleeps here until it is answered. */
export class ThreadLine extends Line {
  readonly backend: Backend;
  readonly #worker: Worker;
  readonly #wiring: Wiring;
  readonly #awaited = new Map<number, (answer: Answer) => void>();
  #calls = 0;
  #holds = 0;
  #keepsProcessAlive = false;
  #closing: Promise<unknown> | undefined = undefined;

  constructor(worker: Worker) {
    super();
    const { port1, port2 } = new (load('node:worker_threads').MessageChannel)();
    const signals = new Int32Array(new SharedArrayBuffer(4 * SIGNALS));
    const time = new Float64Array(new SharedArrayBuffer(8));
    this.#wiring = { port: port1, signals, time };
    this.#worker = worker.on('error', this.#died);
    worker.postMessage({ port: port2, signals, time } satisfies Wiring, [port2]);
    port1.on('message', (message: Message) => this.#receive(message, true)).unref();
    const unusual: Partial<Record<Method, (...args: never[]) => unknown>> = {
      open: (plan: Plan) => this.#open(plan),
      setListening: (...args: unknown[]) => this.#callLater('setListening', args),
      setStopped: (...args: unknown[]) => this.#callLater('setStopped', args),
      close: () => this.#close(),
    };
    this.backend = new Proxy({} as Backend, {
      get: (_, method: Method) => unusual[method] ?? ((...args: unknown[]) => this.#callNow(method, args)),
    });
  }

  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  /** The process does not stay alive for servers that are opened this way. */
  openNow(plan: Plan): NodeAddress[] {
    return this.#callNow('open', [plan]) as NodeAddress[];
  }

  /** Closes the servers once their clients have gone or, if their port is needed, before this returns. */
  retire(isPortNeeded: boolean): void {
    if (!this.#closing && isPortNeeded) this.#callNow('close', []);
    else if (!this.#closing) this.#send('closeWhenUnused', []);
    this.#closing ??= Promise.resolve();
    this.#worker.off('error', this.#died);
  }

  /** Keeps the process alive until `work` is done, which under fake timers its waits would not. */
  async holding(work: Promise<void>): Promise<void> {
    this.#holds++;
    this.#reviewLiveness();
    try {
      await work;
    } finally {
      this.#holds--;
      this.#reviewLiveness();
    }
  }

  catchUp(): void {
    const { receiveMessageOnPort } = load('node:worker_threads');
    const { port } = this.#wiring;
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
      this.#receive(next.message, false);
  }

  async #open(plan: Plan): Promise<unknown> {
    try {
      this.#keepsProcessAlive = !plan.unref;
      return await this.#callLater('open', [plan]);
    } catch (error) {
      await this.#worker.terminate();
      throw error;
    }
  }

  async #close(): Promise<void> {
    const isFirst = this.#closing === undefined;
    this.#closing ??= this.#callLater('close', []);
    await (isFirst ? this.#closing : this.#closing.catch(() => {}));
  }

  #send(method: Method, args: readonly unknown[]): number {
    if (this.#closing) throw new Error('The server is closed');
    try {
      this.#wiring.port.postMessage({ id: ++this.#calls, method, args });
    } catch (error) {
      throw new TypeError(`Only plain data can be given, and no function or symbol: ${messageOf(error)}`);
    }
    return this.#calls;
  }

  #callNow(method: Method, args: readonly unknown[]): unknown {
    if (this.#closing && HARMLESS_WHEN_CLOSED.includes(method)) return undefined;
    const { signals } = this.#wiring;
    const answers: Answer[] = [];
    this.#awaited.set(this.#send(method, args), (answer) => answers.push(answer));
    for (const until = monotonic() + LONGEST_CALL_MILLISECONDS; monotonic() < until; ) {
      const sent = Atomics.load(signals, SENT);
      this.catchUp();
      if (answers.length > 0) return resultOf(answers[0]);
      Atomics.wait(signals, SENT, sent, until - monotonic());
    }
    throw new Error(`The server's thread has not answered in ${LONGEST_CALL_MILLISECONDS / 1000} seconds`);
  }

  async #callLater(method: Method, args: readonly unknown[]): Promise<unknown> {
    const id = this.#send(method, args);
    const answered = new Promise<Answer>((resolve) => this.#awaited.set(id, resolve));
    this.#reviewLiveness();
    return resultOf(await answered.finally(() => this.#reviewLiveness()));
  }

  /** The port stands for the thread, since a thread's last message can arrive after its end. */
  #reviewLiveness(): void {
    const { port } = this.#wiring;
    if (this.#keepsProcessAlive || this.#awaited.size + this.#holds > 0) port.ref();
    else port.unref();
  }

  #receive(message: Message, isOwnTurn: boolean): void {
    const { signals, time } = this.#wiring;
    if (message.kind === 'answer') {
      this.#awaited.get(message.id)?.(message);
      this.#awaited.delete(message.id);
    } else if (message.kind === 'news') {
      this.tell(message.token, message.news);
    } else if (message.kind === 'what time') {
      time[0] = this.readTime();
      Atomics.store(signals, TIME_IS_WANTED, 0);
      Atomics.notify(signals, TIME_IS_WANTED);
    } else if (message.kind === 'mark a turn') {
      const mark = (): number => Atomics.add(signals, TURNS, 1);
      if (isOwnTurn) mark();
      else soon(mark);
    } else {
      this.#keepsProcessAlive = false;
      this.#reviewLiveness();
    }
  }

  readonly #died = ({ name, message }: Error): void => {
    const failure = { name, message: `The server's thread failed: ${message}`, code: undefined };
    this.#closing ??= Promise.resolve();
    for (const id of this.#awaited.keys()) this.#receive({ kind: 'answer', id, failure }, true);
    this.#receive({ kind: 'stopped' }, true);
  };
}
