import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { isIP, type Socket } from 'node:net';
import { join } from 'node:path';
import type { SecureContext, SecureContextOptions } from 'node:tls';
import { fromByteText } from '../../../support/bytes/words';
import { load } from '../../../support/runtime/lazy';
import { ConnectionFailure, reasonOf } from '../failure';
import type { Options } from '../options/options';

function attempt<Result>(complaint: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new ConnectionFailure(`Could not negotiate a TLS connection: ${complaint}: ${reasonOf(error)}`);
  }
}

function readPem(path: string | undefined): Buffer | undefined {
  return path === undefined ? undefined : readFileSync(fromByteText(path));
}

function readAuthorities({ caFile, caFolder }: Options): Buffer[] | undefined {
  if (caFile === undefined && caFolder === undefined) return undefined;
  const paths = caFile === undefined ? [] : [fromByteText(caFile)];
  if (caFolder !== undefined) {
    const folder = fromByteText(caFolder);
    const entries = readdirSync(folder).map((name) => join(folder, name));
    paths.push(...entries.filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile()));
  }
  const authorities = paths.map((path) => readFileSync(path)).filter((pem) => pem.includes('CERTIFICATE-----'));
  if (authorities.length === 0) throw new Error('No certificate was found');
  return authorities;
}

/** Node takes one list for all versions of TLS, and turns off a version that the list leaves out. */
function cipherList({ ciphers, cipherSuites }: Options): string | undefined {
  if (ciphers === undefined && cipherSuites === undefined) return undefined;
  const unknown = cipherSuites?.split(':').find((name) => !name.startsWith('TLS_'));
  if (unknown !== undefined) throw new Error(`'${fromByteText(unknown)}' is not one`);
  const defaults = load('node:crypto').constants.defaultCipherList.split(':');
  const defaultsOf = (areSuites: boolean): string =>
    defaults.filter((name) => name.startsWith('TLS_') === areSuites).join(':');
  return `${cipherSuites ?? defaultsOf(true)}:${ciphers ?? defaultsOf(false)}`;
}

export function createTlsContext(options: Options): SecureContext {
  const settings: SecureContextOptions = {
    ca: attempt('Invalid CA Certificate File/Directory', () => readAuthorities(options)),
    cert: attempt('Invalid client certificate', () => readPem(options.certificateFile)),
    key: attempt('Invalid private key', () => readPem(options.keyFile)),
    ciphers: attempt('Invalid TLS 1.3 cipher suites', () => cipherList(options)),
  };
  return attempt('Invalid certificate, key or ciphers', () => load('node:tls').createSecureContext(settings));
}

export async function secure(
  socket: Socket,
  host: string,
  secureContext: SecureContext,
  { sni, insecure, caFile, caFolder }: Options,
): Promise<Socket> {
  const tls = load('node:tls');
  const name = fromByteText(sni ?? host);
  // Certificates from a private authority seldom name their server, as redis-cli never asks that of them.
  // A public authority signs for anyone, so there the name is all that a certificate proves.
  const isPrivate = caFile !== undefined || caFolder !== undefined;
  const secured = tls.connect({
    socket,
    secureContext,
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: !insecure,
    checkServerIdentity: (_, certificate) => (isPrivate ? undefined : tls.checkServerIdentity(name, certificate)),
  });
  try {
    await once(secured, 'secureConnect');
    return secured;
  } catch (error) {
    socket.destroy();
    const verdict = secured.authorizationError ? 'certificate verify failed: ' : '';
    throw new Error(`SSL_connect failed: ${verdict}${fromByteText(reasonOf(error))}`);
  }
}
