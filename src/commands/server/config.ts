import { command } from '../../contract/command';
import type { Flag } from '../../contract/description';
import { errors, refusal, shown } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { currentName, INERT_UNLISTED } from '../../settings/other-names';
import { globMatches } from '../../support/bytes/glob';
import { Slice } from '../../support/bytes/slice';
import { toByteText } from '../../support/bytes/words';
import { messageOf, type ReplyError } from '../../support/reply-error';

const flags: Flag[] = ['admin', 'noscript', 'loading', 'stale'];

const SECRETS = ['requirepass', 'masterauth', 'rest-token', 'tls-client-key-file-pass'];

function failure(name: string, reason: string): ReplyError {
  return refusal(`CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

function mayNameSecret(given: Slice): boolean {
  const pattern = Slice.ofText(currentName(shown(given)));
  return SECRETS.some((name) => globMatches(pattern, Slice.ofText(name)));
}

export const get = command({
  name: 'config|get',
  summary: 'Returns the settings that match patterns.',
  since: '2.0.0',
  syntax: 'parameter...',
  arity: -3,
  flags,
  hasSecretReply: (request) => request.slice(2).some(mayNameSecret),
  run({ args, reply, server: { configuration, version } }) {
    if (args.remaining > 1 && !version.offers(7, 0)) throw errors.subcommandSyntax(args.all, version);
    const found = new Map<string, string>();
    for (const given of args.rest().map((pattern) => shown(pattern))) {
      const pattern = Slice.ofText(given.toLowerCase());
      const isName = INERT_UNLISTED.has(currentName(given)) || configuration.describe(given) !== undefined;
      for (const name of isName ? [given.toLowerCase()] : configuration.names()) {
        // An exact name, unlike a pattern, is echoed in the case that the client used.
        if (!found.has(name) && globMatches(pattern, Slice.ofText(name)))
          found.set(name, pattern.spells(name) ? given : name);
      }
    }
    reply.value(Object.fromEntries([...found].map(([name, spelled]) => [spelled, configuration.get(name)])));
  },
});

export const set = command({
  name: 'config|set',
  summary: 'Changes settings, all or none.',
  since: '2.0.0',
  syntax: '(parameter value)...',
  arity: -4,
  flags,
  isSecret: (request, position) =>
    position > 2 && position % 2 === 1 && /pass|auth|user/i.test(request[position - 1].text(64)),
  tips: TIPS.onEveryNode,
  run({ args, reply, server }) {
    const { configuration, version } = server;
    if (args.remaining > 2 && !version.offers(7, 0)) throw errors.subcommandSyntax(args.all, version);
    if (args.remaining % 2 !== 0) throw errors.syntax;
    const changes = new Map<string, { name: string; value: string }>();
    while (args.remaining > 0) {
      const name = shown(args.next());
      if (!configuration.knows(name)) throw refusal(`Unknown option or number of arguments for CONFIG SET - '${name}'`);
      const change = configuration.changeOf(name);
      if (change !== 'any time')
        throw failure(name, `can't set ${change === 'protected' ? change : 'immutable'} config`);
      if (changes.has(currentName(name))) throw failure(name, 'duplicate parameter');
      changes.set(currentName(name), { name, value: args.next().text() });
    }
    const takeBack = configuration.remember();
    let culprit = '';
    try {
      for (const { name, value } of changes.values()) {
        culprit = name.toLowerCase();
        configuration.set(name, value);
      }
      server.applySettings();
    } catch (error) {
      takeBack();
      server.applySettings();
      throw failure(culprit, messageOf(error));
    }
    reply.ok();
  },
});

export const resetstat = command({
  name: 'config|resetstat',
  summary: "Resets INFO's counters.",
  since: '2.0.0',
  arity: 2,
  flags,
  tips: TIPS.onEveryNode,
  run({ reply, server }) {
    server.resetStatistics();
    reply.ok();
  },
});

export const rewrite = command({
  name: 'config|rewrite',
  summary: 'Writes the settings and users to the configuration file.',
  since: '2.8.0',
  arity: 2,
  flags,
  tips: TIPS.onEveryNode,
  run({ reply, server }) {
    if (server.configuration.file === '') throw refusal('The server is running without a config file');
    try {
      server.rewriteConfiguration();
    } catch (error) {
      throw refusal(`Rewriting config file: ${toByteText(messageOf(error))}`);
    }
    reply.ok();
  },
});
