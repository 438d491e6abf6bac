import { command } from '../../contract/command';
import type { Flag } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { TIPS } from '../../contract/tips';

const STOP_FAILED = refusal('Errors trying to SHUTDOWN. Check logs.');
const saving: Flag[] = ['admin', 'noscript', 'no_async_loading'];

export const save = command({
  name: 'save',
  summary: 'Writes a snapshot now.',
  since: '1.0.0',
  arity: 1,
  flags: [...saving, 'no_multi'],
  run({ reply, server }) {
    server.persistence.save();
    reply.ok();
  },
});

export const bgsave = command({
  name: 'bgsave',
  summary: 'Writes a snapshot while clients carry on.',
  since: '1.0.0',
  syntax: '[SCHEDULE]',
  arity: -1,
  flags: saving,
  run({ args, reply, server, client }) {
    const mayWait = args.take('schedule');
    args.end();
    reply.status(
      `Background saving ${server.persistence.saveInBackground(client.isNested ? 'later' : mayWait ? 'when free' : 'now')}`,
    );
  },
});

export const bgrewriteaof = command({
  name: 'bgrewriteaof',
  summary: 'Rewrites the log of writes as a snapshot.',
  since: '1.0.0',
  arity: 1,
  flags: saving,
  run({ reply, server, client }) {
    reply.status(
      `Background append only file rewriting ${server.persistence.rewriteAof(client.isNested ? 'later' : 'when free')}`,
    );
  },
});

export const lastsave = command({
  name: 'lastsave',
  summary: 'Returns when the last snapshot was written.',
  since: '1.0.0',
  arity: 1,
  flags: ['loading', 'stale', 'fast'],
  categories: ['admin', 'dangerous'],
  tips: TIPS.varies,
  run: ({ reply, server }) => reply.integer(server.persistence.lastSaveTime),
});

export const shutdown = command({
  name: 'shutdown',
  summary: 'Stops the server. Unless NOW, it first waits for replicas that lag.',
  since: '1.0.0',
  syntax: '[NOSAVE|SAVE] [NOW] [FORCE] [ABORT]',
  arity: -1,
  flags: ['admin', 'noscript', 'loading', 'stale', 'no_multi', 'allow_busy'],
  run({ args, reply, server, version, client }) {
    if (client.awaited) throw STOP_FAILED;
    const options = new Set<string>();
    const later = version.offers(7, 0) ? ['now', 'force', 'abort'] : [];
    while (args.remaining > 0) options.add(args.choice('nosave', 'save', ...later));
    if ((options.has('save') && options.has('nosave')) || (options.has('abort') && options.size > 1))
      throw errors.syntax;
    if (options.has('abort')) {
      if (!server.shutdown.abort()) throw refusal('No shutdown in progress.');
      return reply.ok();
    }
    const save = options.has('save') || (options.has('nosave') ? false : undefined);
    let failure: Promise<unknown> | undefined;
    try {
      failure = server.shutdown.begin(save, options.has('force'), client.mayWait && !options.has('now'));
    } catch {
      throw STOP_FAILED;
    }
    if (failure) client.block({ keys: [], deadline: Infinity, until: failure, mustFinish: true });
  },
});

export const debug = command({
  name: 'debug',
  summary: 'With SLEEP, stalls the whole server. Needs enable-debug-command.',
  since: '1.0.0',
  syntax: 'SLEEP seconds',
  arity: -2,
  flags: ['admin', 'noscript', 'loading', 'stale'],
  run({ args, reply, server, client }) {
    const allowed = server.settings.enableDebugCommand;
    if (allowed === 'no' || (allowed === 'local' && !client.isLocal)) {
      throw refusal(
        'DEBUG command not allowed. If the enable-debug-command option is set to "local", you can run it from a local connection, otherwise you need to set this option in the configuration file, and then restart the server.',
      );
    }
    if (args.remaining !== 2 || !args.take('sleep')) throw errors.subcommandSyntax(args.all);
    const seconds = args.double();
    if (seconds === Infinity) throw errors.outOfRange;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, seconds * 1000);
    reply.ok();
  },
});
