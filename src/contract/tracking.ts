import type { Slice } from '../support/bytes/slice';

/** How a client has asked to be told of changes to what it caches. */
export interface Tracking {
  /** Which of the keys that it reads are tracked. A broadcast goes by prefixes instead. */
  readonly mode: 'all' | 'optin' | 'optout' | 'bcast';
  /** The client that is told in its place, or zero. */
  readonly redirect: number;
  readonly ignoresOwnWrites: boolean;
  readonly prefixes: readonly Slice[];
  /** Whether CLIENT CACHING has reversed the mode for the next command. */
  isReversed: boolean;
  isRedirectBroken: boolean;
}

export interface Tracker {
  /** Replaces whatever a client had asked for. Undefined turns tracking off. */
  change(client: { readonly id: number }, tracking: Tracking | undefined): void;
}
