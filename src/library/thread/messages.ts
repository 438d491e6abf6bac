import type { MessagePort } from 'node:worker_threads';
import type { Backend } from '../backend';
import type { News } from '../line';

export type Method = keyof Backend;

export interface Call {
  readonly id: number;
  readonly method: Method;
  readonly args: readonly unknown[];
}

export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code: string | undefined;
}

export interface Answer {
  readonly kind: 'answer';
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: Failure;
}

/** What the server's thread sends. */
export type Message =
  | Answer
  | { readonly kind: 'news'; readonly token: number; readonly news: News | undefined }
  | { readonly kind: 'what time' | 'mark a turn' | 'stopped' };

/** The cells that the threads share. The first counts messages, so that a caller can sleep until the next. */
export const SENT = 0;
/** One while the server's thread waits to be told the time. */
export const TIME_IS_WANTED = 1;
/** Counts the turns of its event loop that the caller's thread has marked. */
export const TURNS = 2;
export const SIGNALS = 3;

export interface Wiring {
  readonly port: MessagePort;
  readonly signals: Int32Array;
  readonly time: Float64Array;
}
