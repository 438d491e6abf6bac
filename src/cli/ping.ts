import { existsSync } from 'node:fs';
import { connect, isIP, type Socket } from 'node:net';
import { ReplyWriter } from '../protocol/reply-writer';
import { reachableHost } from '../server/network/url';
import { toByteText } from '../support/bytes/words';
import { codeOf } from '../support/reply-error';
import { load } from '../support/runtime/lazy';
import { parseUrl } from './client/options/url';
import { addressFile } from './image';
import { readCommandLine } from './options';

const PATIENCE_MILLISECONDS = 3000;

interface Target {
  readonly place: string;
  readonly open: () => Socket;
  /** A user and a password. */
  readonly login?: readonly string[];
}

function targetOfUrl(url: string): Target {
  const path = /^unix:\/\/(.+)/.exec(url)?.[1];
  if (path !== undefined) return { place: path, open: () => connect(path) };
  const { isSecure, user = 'default', password, host = '127.0.0.1', port = '6379' } = parseUrl(toByteText(url));
  const address = { host, port: Number(port), servername: isIP(host) ? undefined : host };
  const open = (): Socket => (isSecure ? load('node:tls').connect(address) : connect(address));
  return { place: `${host}:${port}`, open, login: password ? [user, password] : undefined };
}

function targetOfSettings(words: readonly string[]): Target {
  const { port, tlsPort, bind, unixsocket, requirepass } = readCommandLine(words, {}).values;
  const host = reachableHost((bind[0] ?? '*').replace(/^-/, ''));
  const login = requirepass === '' ? undefined : ['default', requirepass];
  if (unixsocket !== '') return { place: unixsocket, open: () => connect(unixsocket), login };
  if (port > 0 || tlsPort === 0) return { place: `${host}:${port}`, open: () => connect(port, host), login };
  // The certificate is for the name that others use. Since it is not checked, the password is not sent.
  const open = (): Socket => load('node:tls').connect({ host, port: tlsPort, rejectUnauthorized: false });
  return { place: `${host}:${tlsPort}`, open };
}

function ask({ place, open, login }: Target): Promise<string> {
  const request = new ReplyWriter();
  if (login) request.value(['AUTH', ...login]);
  request.value(['PING']);
  const socket = open();
  const answered = new Promise<string>((resolve, reject) => {
    const fail = (reason: string): void => reject(new Error(`No PONG from ${place}: ${reason}`));
    let received = '';
    socket.setTimeout(PATIENCE_MILLISECONDS, () => fail('timed out')).write(request.takeAll().view());
    socket.on('end', () => fail('the connection was closed'));
    socket.on('error', (error) => {
      if (codeOf(error)?.endsWith('ALERT_CERTIFICATE_REQUIRED')) resolve('Up, and asking for a certificate');
      else fail(error.message);
    });
    socket.on('data', (bytes) => {
      received += bytes;
      const answer = /^(?:\+OK\r\n)?(?!\+OK)(.+)\r\n/.exec(received)?.[1];
      if (answer === '+PONG') resolve('PONG');
      else if (answer?.startsWith('-NOAUTH')) resolve('Up, and asking for a password');
      else if (answer !== undefined) fail(answer.slice(1));
    });
  });
  return answered.finally(() => socket.destroy());
}

/**
 * The health check. It takes a URL, or the server's own file and flags, or finds the server of the image or of `exec`.
 * A demand for a password or a certificate is proof enough that the server is answering.
 */
export async function ping(given: readonly string[]): Promise<number> {
  const { RESPLET_EXEC_URL } = process.env;
  const words = given.length === 0 && RESPLET_EXEC_URL ? [RESPLET_EXEC_URL] : given;
  const known = addressFile();
  const settings = words.length === 0 && known !== undefined && existsSync(known) ? [known] : words;
  const isUrl = /^\w+:\/\//.test(words[0] ?? '');
  if (isUrl && words.length > 1) throw new Error('ping takes a URL or settings, not both');
  process.stdout.write(`${await ask(isUrl ? targetOfUrl(words[0]) : targetOfSettings(settings))}\n`);
  return 0;
}
