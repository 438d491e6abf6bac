import type { Arguments } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Effects, Flag } from '../../contract/description';
import { refusal } from '../../contract/errors';
import { countedKeys } from '../../contract/keys';
import { type ScriptCall, type ScriptKind, SHA_LENGTH } from '../../contract/scripting';
import type { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import { loadScript } from './loading';

const NO_SCRIPT = new ReplyError('NOSCRIPT No matching script. Please use EVAL.');

function readCall(args: Arguments, readOnly: boolean, badCount?: ReplyError): ScriptCall {
  const count = args.integer(badCount);
  if (count > args.remaining) throw refusal("Number of keys can't be greater than number of args");
  if (count < 0) throw refusal("Number of keys can't be negative");
  return { keys: args.several(count), values: args.rest(), readOnly };
}

function declaredEffects(flags: readonly string[] | undefined): Effects | undefined {
  if (flags === undefined) return undefined;
  const writes = !flags.includes('no-writes');
  return { writes, grows: writes && !flags.includes('allow-oom'), replicates: writes };
}

type Runner = (context: Context, readOnly: boolean) => void;

/** A command that runs Lua, and its twin that may not write. */
function callers(name: string, subject: ScriptKind, what: string, run: Runner): Declaration[] {
  const flags: Flag[] = ['noscript', 'stale', 'skip_monitor', 'no_mandatory_keys'];
  return [false, true].map((readOnly) =>
    command({
      name: readOnly ? `${name}_ro` : name,
      summary: `Runs ${what}${readOnly ? ' that only reads' : ''}.`,
      since: readOnly || subject === 'function' ? '7.0.0' : '2.6.0',
      syntax: `${subject} numkeys [key...] [arg...]`,
      arity: -3,
      flags: readOnly ? ['readonly', ...flags] : flags,
      traits: readOnly ? ['runs a script'] : ['runs a script', 'may replicate', 'may be replayed'],
      keys: countedKeys(readOnly ? 'RO access' : 'RW access update', 2),
      effectsOf: (request, scripts) => declaredEffects(scripts.flagsOf(subject, request[1])),
      run: (context) => run(context, readOnly),
    }),
  );
}

export const [evaluate, evaluateRo] = callers('eval', 'script', 'a Lua script', (context, readOnly) => {
  const { args, server } = context;
  const source = args.next();
  const call = readCall(args, readOnly);
  server.scripts.evaluate(context, loadScript(context, source, true), call);
});

/**
 * Reloads a script that a test's reset dropped, if EVALSHA runs inside a transaction. Elsewhere a client answers
 * NOSCRIPT by sending the source again, but after EXEC that is too late.
 */
function revive(context: Context, sha: Slice): string {
  const source = context.client.isNested ? context.server.scripts.retired(sha) : undefined;
  if (source === undefined) throw NO_SCRIPT;
  return loadScript(context, source);
}

export const [evalsha, evalshaRo] = callers('evalsha', 'sha1', 'a loaded script', (context, readOnly) => {
  const { args, server } = context;
  const word = args.next();
  if (word.length !== SHA_LENGTH) throw NO_SCRIPT;
  const call = readCall(args, readOnly);
  server.scripts.evaluate(context, server.scripts.find(word) ?? revive(context, word), call);
});

export const [fcall, fcallRo] = callers('fcall', 'function', 'a function', (context, readOnly) => {
  const { args, server } = context;
  const name = args.next().text();
  if (!server.scripts.hasFunction(name)) throw refusal('Function not found');
  server.scripts.callFunction(context, name, readCall(args, readOnly, refusal('Bad number of keys provided')));
});
