import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import type { Library } from '../../contract/scripting';
import { TIPS } from '../../contract/tips';
import type { ReplyWriter } from '../../protocol/reply-writer';
import { globMatches } from '../../support/bytes/glob';
import { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import { takeFlushMode } from '../shared/flush-mode';
import { loadScript } from './loading';

/** Function libraries are data: a change to them goes to the AOF and replicas, and counts towards save points. */
function librariesChanged({ server }: Context): void {
  server.store.changes++;
}

/** SCRIPT KILL or FUNCTION KILL. A script holds the only thread, so there is never one to kill when this runs. */
function killer(container: string): Declaration {
  return command({
    name: `${container}|kill`,
    summary: 'Says that nothing is running: a script that runs too long is stopped by the server.',
    since: container === 'script' ? '2.6.0' : '7.0.0',
    arity: 2,
    tips: 'request_policy:all_shards response_policy:one_succeeded',
    flags: ['noscript', 'allow_busy'],
    run() {
      throw new ReplyError('NOTBUSY No scripts in execution right now.');
    },
  });
}

export const scriptKill = killer('script');
export const functionKill = killer('function');

export const scriptLoad = command({
  name: 'script|load',
  summary: 'Compiles a script, and returns its SHA-1.',
  since: '2.6.0',
  syntax: 'script',
  arity: 3,
  flags: ['noscript', 'stale'],
  traits: ['may be replayed'],
  tips: TIPS.onEveryNode,
  run: (context) => context.reply.text(loadScript(context, context.args.next())),
});

export const scriptExists = command({
  name: 'script|exists',
  summary: 'Says which scripts are loaded.',
  since: '2.6.0',
  syntax: 'sha1...',
  arity: -3,
  flags: ['noscript'],
  tips: 'request_policy:all_shards response_policy:agg_logical_and',
  run: ({ args, reply, server }) =>
    reply.value(args.rest().map((sha) => Number(server.scripts.has(sha.text(41).toLowerCase())))),
});

export const scriptFlush = command({
  name: 'script|flush',
  summary: 'Forgets every script.',
  since: '2.6.0',
  syntax: '[ASYNC|SYNC]',
  arity: -2,
  flags: ['noscript'],
  traits: ['may be replayed'],
  tips: TIPS.onEveryNode,
  run({ args, reply, server }) {
    if (!takeFlushMode(args)) throw refusal('SCRIPT FLUSH only support SYNC|ASYNC option');
    server.scripts.flushScripts();
    reply.ok();
  },
});

export const functionLoad = command({
  name: 'function|load',
  summary: 'Adds a library of functions.',
  since: '7.0.0',
  syntax: '[REPLACE] function-code',
  arity: -3,
  flags: ['write', 'denyoom', 'noscript'],
  tips: TIPS.onEveryShard,
  run(context) {
    const { args, reply, server } = context;
    const replaces = args.remaining > 1;
    while (args.remaining > 1) if (!args.take('replace')) throw refusal(`Unknown option given: ${shown(args.next())}`);
    const name = server.scripts.addLibrary(args.next(), replaces);
    librariesChanged(context);
    reply.text(name);
  },
});

export const functionDelete = command({
  name: 'function|delete',
  summary: 'Removes a library.',
  since: '7.0.0',
  syntax: 'library-name',
  arity: 3,
  flags: ['write', 'noscript'],
  tips: TIPS.onEveryShard,
  run(context) {
    if (!context.server.scripts.deleteLibrary(context.args.next().text())) throw refusal('Library not found');
    librariesChanged(context);
    context.reply.ok();
  },
});

export const functionFlush = command({
  name: 'function|flush',
  summary: 'Removes every library.',
  since: '7.0.0',
  syntax: '[ASYNC|SYNC]',
  arity: -2,
  flags: ['write', 'noscript'],
  tips: TIPS.onEveryShard,
  run(context) {
    const { args, reply, server } = context;
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    if (!takeFlushMode(args)) throw refusal('FUNCTION FLUSH only supports SYNC|ASYNC option');
    server.scripts.addLibraries([], 'flush');
    librariesChanged(context);
    reply.ok();
  },
});

export const functionDump = command({
  name: 'function|dump',
  summary: 'Returns every library in serialised form.',
  since: '7.0.0',
  arity: 2,
  flags: ['noscript'],
  run: ({ reply, server }) => reply.bulk(server.payloads.dumpLibraries(server.scripts.libraries.values())),
});

export const functionRestore = command({
  name: 'function|restore',
  summary: 'Adds the libraries that FUNCTION DUMP returned.',
  since: '7.0.0',
  syntax: 'serialized-value [FLUSH|APPEND|REPLACE]',
  arity: -3,
  flags: ['write', 'denyoom', 'noscript'],
  tips: TIPS.onEveryShard,
  run(context) {
    const { args, reply, server } = context;
    if (args.remaining > 2) throw errors.subcommandSyntax(args.all);
    const payload = args.next();
    const policy = args.remaining > 0 ? args.keyword() : 'append';
    if (policy !== 'append' && policy !== 'replace' && policy !== 'flush') {
      throw refusal('Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.');
    }
    server.scripts.addLibraries(server.payloads.librariesIn(payload), policy);
    librariesChanged(context);
    reply.ok();
  },
});

function describe(reply: ReplyWriter, { name, functions, source }: Library, withCode: boolean): void {
  reply.map(withCode ? 4 : 3);
  for (const word of ['library_name', name, 'engine', 'LUA', 'functions']) reply.text(word);
  reply.array(functions.length);
  for (const { name: functionName, description, flags } of functions) {
    reply.map(3);
    for (const word of ['name', functionName, 'description', description ?? null, 'flags']) reply.value(word);
    reply.set(flags.length);
    for (const flag of flags) reply.status(flag);
  }
  if (withCode) for (const word of ['library_code', source]) reply.value(word);
}

export const functionList = command({
  name: 'function|list',
  summary: 'Describes the libraries.',
  since: '7.0.0',
  syntax: '[LIBRARYNAME library-name-pattern] [WITHCODE]',
  arity: -2,
  flags: ['noscript'],
  tips: TIPS.orderVaries,
  run({ args, reply, server }) {
    let withCode = false;
    let pattern: Slice | undefined;
    while (args.remaining > 0) {
      if (!withCode && args.take('withcode')) withCode = true;
      else if (pattern || !args.take('libraryname')) throw refusal(`Unknown argument ${shown(args.next())}`);
      else if (args.remaining === 0) throw refusal('library name argument was not given');
      else pattern = Slice.ofText(args.next().text().toLowerCase());
    }
    const libraries = [...server.scripts.libraries.values()];
    const listed = libraries.filter(({ name }) => !pattern || globMatches(pattern, Slice.ofText(name.toLowerCase())));
    reply.array(listed.length);
    for (const library of listed) describe(reply, library, withCode);
  },
});

export const functionStats = command({
  name: 'function|stats',
  summary: 'Counts libraries and functions.',
  since: '7.0.0',
  arity: 2,
  flags: ['noscript', 'allow_busy'],
  tips: TIPS.reportsOnShard,
  run({ reply, server }) {
    const { functions } = server.scripts.report();
    const counts = { libraries_count: server.scripts.libraries.size, functions_count: functions };
    reply.value({ running_script: null, engines: { LUA: counts } });
  },
});
