import { command } from '../../contract/command';
import type { Flag } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { infoText } from '../shared/info-text';

const anyTime: Flag[] = ['loading', 'stale'];
const admin: Flag[] = ['admin', ...anyTime];
const adminOnly: Flag[] = ['noscript', ...admin];

export const info = command({
  name: 'info',
  summary: 'Describes the server and its counters.',
  since: '1.0.0',
  syntax: '[section...]',
  arity: -1,
  flags: anyTime,
  categories: ['dangerous'],
  tips: TIPS.reportsOnShard,
  run(context) {
    if (context.args.remaining > 1 && !context.version.offers(7, 0)) throw errors.syntax;
    context.reply.verbatim(infoText(context, context.server.info()));
  },
});

export const time = command({
  name: 'time',
  summary: "Returns the server's time.",
  since: '2.6.0',
  arity: 1,
  flags: [...anyTime, 'fast'],
  tips: TIPS.varies,
  run: ({ reply, now }) => reply.value([String(Math.floor(now / 1000)), String((now % 1000) * 1000)]),
});

export const monitor = command({
  name: 'monitor',
  summary: 'Streams every command that the server runs.',
  since: '1.0.0',
  arity: 1,
  flags: adminOnly,
  run({ client, reply }) {
    if (client.isNested) throw refusal("MONITOR isn't allowed for DENY BLOCKING client");
    client.monitor();
    reply.ok();
  },
});

export const slowlogGet = command({
  name: 'slowlog|get',
  summary: 'Returns the latest slow commands.',
  since: '2.2.12',
  syntax: '[count]',
  arity: -2,
  flags: admin,
  tips: 'request_policy:all_nodes nondeterministic_output',
  run({ args, reply, server }) {
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    const count = args.remaining > 0 ? args.atLeast(-1, refusal('count should be greater than or equal to -1')) : 10;
    const entries = server.slow.entries.slice(0, count < 0 ? undefined : count);
    reply.value(
      entries.map(({ id, seconds, microseconds, words, address, name }) => [
        id,
        seconds,
        microseconds,
        words,
        address,
        name,
      ]),
    );
  },
});

export const slowlogLen = command({
  name: 'slowlog|len',
  summary: 'Counts the slow commands kept.',
  since: '2.2.12',
  arity: 2,
  flags: admin,
  tips: 'request_policy:all_nodes response_policy:agg_sum nondeterministic_output',
  run: ({ reply, server }) => reply.integer(server.slow.entries.length),
});

export const slowlogReset = command({
  name: 'slowlog|reset',
  summary: 'Forgets the slow commands.',
  since: '2.2.12',
  arity: 2,
  flags: admin,
  tips: TIPS.onEveryNode,
  run({ reply, server }) {
    server.slow.entries.length = 0;
    reply.ok();
  },
});

export const lolwut = command({
  name: 'lolwut',
  summary: 'Draws a little, and gives the version.',
  since: '5.0.0',
  syntax: '[VERSION version]',
  arity: -1,
  flags: ['readonly', 'fast'],
  run({ args, reply, version }) {
    const rule = args.take('version', 1) ? args.integer() & 255 : 90;
    // An elementary cellular automaton, whose rule the version chooses.
    const rows = [Array.from({ length: 63 }, (_, cell) => Number(cell === 31))];
    while (rows.length < 16) {
      const row = rows[rows.length - 1];
      rows.push(row.map((cell, at) => (rule >> (4 * (row[at - 1] ?? 0) + 2 * cell + (row[at + 1] ?? 0))) & 1));
    }
    const picture = rows.map((row) =>
      row
        .map((cell) => ' #'[cell])
        .join('')
        .trimEnd(),
    );
    reply.verbatim(
      `${picture.join('\n')}\n\nRule ${rule}, by Resplet. ${version.valkey ? `Valkey ver. ${version.valkey.text}` : `Redis ver. ${version.text}`}\n`,
    );
  },
});

export const moduleList = command({
  name: 'module|list',
  summary: 'Lists the modules, of which there are none.',
  since: '4.0.0',
  arity: 2,
  flags: ['admin', 'noscript'],
  tips: TIPS.orderVaries,
  run: ({ reply }) => reply.array(0),
});
