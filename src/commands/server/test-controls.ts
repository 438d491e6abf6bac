import type { Arguments } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { FaultTarget } from '../../contract/controls';
import { errors, refusal } from '../../contract/errors';
import { fromByteText, toByteText } from '../../support/bytes/words';
import { messageOf } from '../../support/reply-error';
import { localNode, nextNode, nextSlot } from '../shared/cluster';

const MOST_SNAPSHOTS = 1000;

/** A subcommand of RESPLET. It answers with the number that `act` returns, or else OK. */
function control(
  name: string,
  syntax: string,
  arity: number,
  summary: string,
  act: (context: Context) => unknown,
): Declaration {
  return command({
    name: `resplet|${name}`,
    summary,
    since: undefined,
    syntax,
    arity,
    flags: ['admin', 'noscript', 'no_multi'],
    traits: ['controls tests'],
    run(context) {
      if (!context.server.settings.testControls)
        throw refusal('RESPLET is off. Start the server with --test-controls yes');
      let answer: unknown;
      try {
        answer = act(context);
      } catch (error) {
        throw error instanceof RangeError ? refusal(toByteText(messageOf(error))) : error;
      }
      if (typeof answer === 'number') context.reply.integer(answer);
      else context.reply.ok();
    },
  });
}

function nextText(args: Arguments): string {
  return fromByteText(args.next().text(4096));
}

function readMatch(args: Arguments, command: string): FaultTarget {
  let key: string | undefined;
  let times: number | undefined;
  let inScripts = false;
  while (args.remaining > 0) {
    if (args.take('key', 1)) key = nextText(args);
    else if (args.take('times', 1)) times = args.atLeast(1);
    else if (args.take('inscripts')) inScripts = true;
    else throw errors.syntax;
  }
  return { command, key, times, inScripts };
}

const MATCH = '[KEY key-pattern] [TIMES count]';

export const now = control('now', '', 2, "Returns the server's time in milliseconds.", ({ server }) =>
  server.clock.now(),
);

export const advance = control('advance', 'milliseconds', 3, 'Moves the clock forwards.', ({ server, args }) =>
  server.clock.advance(args.integer()),
);

export const settime = control('settime', 'unix-time-milliseconds', 3, 'Sets the clock.', ({ server, args }) =>
  server.clock.set(args.integer()),
);

export const freeze = control('freeze', '', 2, 'Stops the clock.', ({ server }) => server.clock.freeze());

export const resume = control('resume', '', 2, 'Lets the clock run on.', ({ server }) => server.clock.resume());

export const fail = control(
  'fail',
  `command-pattern error ${MATCH} [INSCRIPTS]`,
  -4,
  'Answers matching commands with an error.',
  ({ server, args }) => {
    const [name, error] = [nextText(args), nextText(args)];
    server.faults.fail(readMatch(args, name), error);
  },
);

export const delay = control(
  'delay',
  `command-pattern milliseconds ${MATCH}`,
  -4,
  'Holds matching commands back.',
  ({ server, args }) => {
    const [name, milliseconds] = [nextText(args), args.atLeast(0)];
    server.faults.delay(readMatch(args, name), milliseconds);
  },
);

export const disconnect = control(
  'disconnect',
  `command-pattern (BEFORE|AFTER) ${MATCH} [INSCRIPTS]`,
  -4,
  'Closes the connection of a matching command, before it runs or in place of its reply.',
  ({ server, args }) => {
    const [name, when] = [nextText(args), args.choice('before', 'after')];
    server.faults.disconnect(readMatch(args, name), when);
  },
);

export const clear = control('clear', '', 2, 'Removes every FAIL, DELAY and DISCONNECT.', ({ server }) =>
  server.faults.clear(),
);

export const drop = control(
  'drop',
  '',
  2,
  'Closes every connection, this one after its reply.',
  ({ server, client: caller }) => {
    for (const client of [...server.clients.values()]) client === caller ? client.quit() : client.kill();
  },
);

export const outage = control(
  'outage',
  'milliseconds',
  3,
  'Stops listening for that much real time, keeping the data.',
  ({ server, args, client }) => {
    server.outage(args.atLeast(0));
    client.quit();
  },
);

export const reset = control(
  'reset',
  '',
  2,
  'Returns the server, or its whole cluster, to how it started.',
  ({ server }) => (server.node?.cluster ?? server.resetter).reset(),
);

function snapshotName({ args, server }: Context): string {
  if (server.node && server.node.cluster.nodes.length > 1) throw refusal('A cluster of several nodes has no snapshots');
  const name = args.remaining > 0 ? args.next().identity() : '';
  args.end();
  return name;
}

export const snapshot = control(
  'snapshot',
  '[name]',
  -2,
  'Keeps a copy of the keys, functions and scripts.',
  (context) => {
    const { resetter } = context.server;
    const name = snapshotName(context);
    if (resetter.named.size >= MOST_SNAPSHOTS && !resetter.named.has(name))
      throw refusal(`At most ${MOST_SNAPSHOTS} snapshots are kept. Use a name again`);
    resetter.named.set(name, resetter.snapshot());
  },
);

export const restore = control('restore', '[name]', -2, 'Brings such a copy back.', (context) => {
  const { resetter } = context.server;
  const kept = resetter.named.get(snapshotName(context));
  if (!kept) throw refusal('No such snapshot');
  resetter.restore(kept);
});

export const moveslot = control(
  'moveslot',
  'slot node-id [HALFWAY [key...]]',
  -4,
  "Moves a cluster's slot. HALFWAY moves only its keys, but for those that are named.",
  (context) => {
    const { args } = context;
    const [slot, target] = [nextSlot(args), nextNode(context)];
    const except = args.take('halfway') ? args.rest() : undefined;
    args.end();
    localNode(context).cluster.moveSlot(slot, target, except);
  },
);

function nodeSwitch(name: string, isStopped: boolean, summary: string): Declaration {
  return control(name, 'node-id', 3, summary, (context) => {
    const switching = localNode(context).cluster.setStopped(nextNode(context), isStopped);
    switching.catch((error) => context.server.log('warning', messageOf(error)));
  });
}

export const stopnode = nodeSwitch('stopnode', true, "Stops a cluster's node, keeping its data.");
export const resumenode = nodeSwitch('resumenode', false, 'Brings it back.');
