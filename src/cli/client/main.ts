import { readFileSync } from 'node:fs';
import { toByteText } from '../../support/bytes/words';
import { Failure, reasonOf } from './failure';
import { wholeInput } from './input';
import { argumentBytes } from './options/arguments';
import { type Options, parseOptions } from './options/options';
import { usage, versionLine } from './options/usage';
import { ClosedOutput, Output, type Outputs } from './output';
import { pipe } from './pipe';
import { asksForHelp } from './prompt/help';
import { Shell } from './prompt/shell';
import { Runner } from './runner';
import { scan } from './scan';
import { Session } from './session';

const PASSWORD_WARNING =
  "Warning: Using a password with '-a' or '-u' option on the command line interface may not be safe.";
/** What a shell reports for a program that SIGPIPE ended. */
const BROKEN_PIPE_EXIT_CODE = 141;

function readScript(path: string): string {
  try {
    return readFileSync(Buffer.from(path, 'latin1'), 'latin1');
  } catch (error) {
    throw new Failure(`Can't open file '${path}': ${reasonOf(error)}`);
  }
}

/** A lone comma parts the keys from the other arguments. */
function evalCommand(path: string, words: readonly string[]): string[] {
  const keyCount = words.includes(',') ? words.indexOf(',') : words.length;
  return ['EVAL', readScript(path), String(keyCount), ...words.filter((_, i) => i !== keyCount)];
}

async function work(session: Session, options: Options, name: string, outputs: Outputs): Promise<number> {
  const { mode, command, scriptFile, repeat } = options;
  const isTerminal = Boolean(process.stdout.isTTY);
  const format = options.format ?? (isTerminal ? 'readable' : 'raw');
  if (mode === 'scan' || mode === 'pipe') {
    const connection = await session.connect();
    if (session.wasRefused) return 1;
    if (mode === 'pipe') return pipe(connection, options.pipeTimeoutSeconds, outputs);
    await scan(connection, options, format, outputs.stdout);
    return 0;
  }
  const readsLines = command.length === 0 && scriptFile === undefined;
  const runner = new Runner(session, outputs.stdout, {
    ...options,
    format,
    showsPushes: isTerminal,
    failsOnError: options.failsOnError && !readsLines,
    announcesRedirections: readsLines,
  });
  const shell = new Shell({ ...outputs, name, format, session, runner });
  if (readsLines) await shell.run();
  else if (scriptFile !== undefined) await runner.run(evalCommand(scriptFile, command), repeat);
  else if (asksForHelp(command)) await shell.help(command.slice(1));
  else await runner.run(command, repeat, options.readsLastArgument ? await wholeInput() : undefined);
  return 0;
}

async function start(words: readonly string[], name: string, outputs: Outputs): Promise<number> {
  const options = parseOptions(argumentBytes(words), name);
  if (options.mode === 'help' || options.mode === 'version') {
    await outputs.stdout.line(options.mode === 'help' ? usage(name) : versionLine(name));
    return 0;
  }
  if (options.password !== undefined && options.warnsOfPassword) await outputs.stderr.line(PASSWORD_WARNING);
  const { REDISCLI_AUTH, RESPLET_EXEC_URL } = process.env;
  // Never REDIS_URL, which in a developer's shell may name a server that matters.
  if (RESPLET_EXEC_URL && !options.namesServer) {
    const { host, port, password } = parseOptions(['-u', toByteText(RESPLET_EXEC_URL)], name);
    Object.assign(options, { host, port, password: options.password ?? password });
  }
  if (REDISCLI_AUTH !== undefined) options.password ??= toByteText(REDISCLI_AUTH);
  const session = new Session(options, outputs.stderr);
  try {
    return await work(session, options, name, outputs);
  } finally {
    session.disconnect();
  }
}

/** Runs the client under this name, on the process's last arguments. Gives the exit code once all output has left. */
export async function runClient(words: readonly string[], name: string): Promise<number> {
  const outputs = { stdout: new Output(process.stdout), stderr: new Output(process.stderr) };
  try {
    return await start(words, name, outputs);
  } catch (error) {
    if (error instanceof ClosedOutput) return BROKEN_PIPE_EXIT_CODE;
    const message = error instanceof Failure ? error.message : `Error: ${reasonOf(error)}`;
    // If standard error is closed too, the exit code is all that is left to say it with.
    await outputs.stderr.line(message).catch(() => {});
    return 1;
  }
}
