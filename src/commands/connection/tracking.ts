import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import type { Tracking } from '../../contract/tracking';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import { subcommand } from './subcommand';

const aboutTracking = { since: '6.0.0', flags: ['noscript', 'loading', 'stale'] } as const;
/** Limited, because every written key is compared with every BCAST prefix. */
const MOST_PREFIXES = 1024;
const MODES = ['bcast', 'optin', 'optout', 'noloop'] as const;

interface Options {
  redirect: number;
  readonly modes: Set<(typeof MODES)[number]>;
  readonly prefixes: Slice[];
}

function readOptions({ args, server }: Context): Options {
  const options: Options = { redirect: 0, modes: new Set(), prefixes: [] };
  while (args.remaining > 0) {
    if (args.take('redirect', 1)) {
      if (options.redirect !== 0) throw refusal('A client can only redirect to a single other client');
      options.redirect = args.integer();
      if (!server.clients.has(options.redirect)) throw refusal('The client ID you want redirect to does not exist');
    } else if (args.take('prefix', 1)) {
      options.prefixes.push(args.next().copy());
    } else {
      options.modes.add(args.choice(...MODES));
    }
  }
  return options;
}

function overlap(a: Slice, b: Slice): boolean {
  const length = Math.min(a.length, b.length);
  return a.range(0, length).equals(b.range(0, length));
}

function checkPrefixes(added: readonly Slice[], existing: readonly Slice[]): void {
  if (added.length + existing.length > MOST_PREFIXES)
    throw refusal(`A client may follow at most ${MOST_PREFIXES} prefixes`);
  for (const [index, prefix] of added.entries()) {
    const old = existing.find((other) => overlap(prefix, other));
    const other = old ?? added.slice(index + 1).find((later) => overlap(prefix, later));
    if (!other) continue;
    throw refusal(
      `Prefix '${prefix.text(1024)}' overlaps with ${old ? 'an existing' : 'another provided'} prefix '${other.text(1024)}'. Prefixes for a single client must not overlap.`,
    );
  }
}

function trackingFor({ redirect, modes, prefixes }: Options, old: Tracking | undefined): Tracking {
  const broadcasts = modes.has('bcast');
  const mode = MODES.find((name) => modes.has(name)) ?? 'noloop';
  if (!broadcasts && prefixes.length > 0) throw refusal('PREFIX option requires BCAST mode to be enabled');
  if (old && (old.mode === 'bcast') !== broadcasts) {
    throw refusal(
      "You can't switch BCAST mode on/off before disabling tracking for this client, and then re-enabling it with a different mode.",
    );
  }
  if (broadcasts && (modes.has('optin') || modes.has('optout')))
    throw refusal('OPTIN and OPTOUT are not compatible with BCAST');
  if (modes.has('optin') && modes.has('optout')) throw refusal("You can't specify both OPTIN mode and OPTOUT mode");
  if ((mode === 'optin' && old?.mode === 'optout') || (mode === 'optout' && old?.mode === 'optin')) {
    throw refusal(
      "You can't switch OPTIN/OPTOUT mode before disabling tracking for this client, and then re-enabling it with a different mode.",
    );
  }
  const existing = old?.prefixes ?? [];
  checkPrefixes(prefixes, existing);
  const followsAll = broadcasts && prefixes.length === 0 && !existing.some(({ length }) => length === 0);
  return {
    mode: mode === 'noloop' ? 'all' : mode,
    redirect,
    ignoresOwnWrites: modes.has('noloop'),
    prefixes: [...existing, ...(followsAll ? [EMPTY] : prefixes)].sort((a, b) => a.compare(b)),
    isReversed: false,
    isRedirectBroken: false,
  };
}

export const tracking = subcommand({
  name: 'client|tracking',
  summary: 'Asks to be told when keys that the client caches have changed.',
  syntax: '(ON|OFF) [REDIRECT client-id] [PREFIX prefix]... [BCAST] [OPTIN] [OPTOUT] [NOLOOP]',
  arity: -3,
  ...aboutTracking,
  run(context) {
    const { args, reply, client, server } = context;
    const state = args.next();
    const options = readOptions(context);
    if (!state.spells('on') && !state.spells('off')) throw errors.syntax;
    server.ensureHeapRoom(options.prefixes);
    server.tracker.change(client, state.spells('on') ? trackingFor(options, client.tracking) : undefined);
    reply.ok();
  },
});

export const caching = subcommand({
  name: 'client|caching',
  summary: 'Says whether the keys of the next command are tracked.',
  syntax: '(YES|NO)',
  arity: 3,
  ...aboutTracking,
  run({ args, reply, client: { tracking } }) {
    if (!tracking) {
      throw refusal(
        'CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled',
      );
    }
    const choice = args.choice('yes', 'no');
    const mode = choice === 'yes' ? 'optin' : 'optout';
    if (tracking.mode !== mode) {
      throw refusal(
        `CLIENT CACHING ${choice.toUpperCase()} is only valid when tracking is enabled in ${mode.toUpperCase()} mode.`,
      );
    }
    tracking.isReversed = true;
    reply.ok();
  },
});

export const getredir = subcommand({
  name: 'client|getredir',
  summary: 'Returns the client that is told of changes in place of this one.',
  arity: 2,
  ...aboutTracking,
  run: ({ reply, client }) => reply.integer(client.tracking?.redirect ?? -1),
});

export const trackinginfo = subcommand({
  name: 'client|trackinginfo',
  summary: "Describes the connection's tracking.",
  arity: 2,
  ...aboutTracking,
  since: '6.2.0',
  run({ reply, client: { tracking } }) {
    const flags = [
      tracking ? 'on' : 'off',
      tracking?.mode !== 'all' && tracking?.mode,
      tracking?.isReversed && (tracking.mode === 'optin' ? 'caching-yes' : 'caching-no'),
      tracking?.ignoresOwnWrites && 'noloop',
      tracking?.isRedirectBroken && 'broken_redirect',
    ].filter((flag) => typeof flag === 'string');
    reply.map(3);
    reply.text('flags');
    reply.set(flags.length);
    for (const part of [...flags, 'redirect', tracking?.redirect ?? -1, 'prefixes']) reply.value(part);
    reply.bulks(tracking?.prefixes ?? []);
  },
});
