import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type ServerOptions, startServer } from '../../src/index';
import { freePort, runCli } from '../support/cli-process';
import { RawClient } from '../support/raw-client';
import { connect, openEngine, serverAndClient, untilInfo } from '../support/servers';

const folder = mkdtempSync(join(tmpdir(), 'resplet-'));
const file = (name: string) => join(folder, name);
afterAll(() => rmSync(folder, { recursive: true }));

beforeAll(() => {
  const signedByAuthority = '-CA authority.crt -CAkey authority.key -addext subjectAltName=IP:127.0.0.1';
  for (const [name, signing] of Object.entries({
    authority: '',
    stranger: '',
    server: signedByAuthority,
    client: signedByAuthority,
  })) {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
    execFileSync('openssl', `${request} -keyout ${name}.key -out ${name}.crt ${signing}`.trim().split(' '), {
      cwd: folder,
      stdio: 'pipe',
    });
  }
});

async function secureServer(options: ServerOptions = {}) {
  const tlsPort = await freePort();
  const files = {
    tlsCertFile: file('server.crt'),
    tlsKeyFile: file('server.key'),
    tlsCaCertFile: file('authority.crt'),
  };
  return { tlsPort, ...(await serverAndClient({ tlsPort, ...files, ...options })) };
}

async function withIoredis<Result>(port: number, identity: string | undefined, use: (redis: Redis) => Promise<Result>) {
  const certificate = identity && {
    cert: readFileSync(file(`${identity}.crt`)),
    key: readFileSync(file(`${identity}.key`)),
  };
  const tls = { ca: readFileSync(file('authority.crt')), ...certificate };
  const redis = new Redis({ host: '127.0.0.1', port, tls, retryStrategy: () => null }).on('error', () => {});
  return use(redis).finally(() => redis.disconnect());
}

test('redis-cli and ioredis talk over TLS, large values too', async () => {
  const { tlsPort, client } = await secureServer();
  const flags = ['--tls', '--cacert', file('authority.crt'), '--cert', file('client.crt'), '--key', file('client.key')];
  const { stdout } = await promisify(execFile)('redis-cli', [
    ...flags,
    '-h',
    '127.0.0.1',
    '-p',
    String(tlsPort),
    'SET',
    'k',
    'v',
  ]);
  expect([stdout, await client.call('GET', 'k')]).toEqual(['OK\n', 'v']);
  const large = Buffer.alloc(5_000_000, 'a value');
  const echoed = await withIoredis(
    tlsPort,
    'client',
    async (redis) => (await redis.set('large', large)) && redis.getBuffer('large'),
  );
  expect(large.equals(echoed as Buffer)).toBe(true);
});

test.for([
  ['yes', ['client']],
  ['optional', [undefined, 'client']],
  ['no', [undefined, 'client', 'stranger']],
] as const)('tls-auth-clients %s lets in %j', async ([tlsAuthClients, expected]) => {
  const { tlsPort } = await secureServer({ tlsAuthClients });
  const admitted = [];
  for (const identity of [undefined, 'client', 'stranger']) {
    if (await withIoredis(tlsPort, identity, (redis) => redis.ping()).catch(() => false)) admitted.push(identity);
  }
  expect(admitted).toEqual(expected);
});

test('plain text on the TLS port is dropped, and a silent handshake does not hold up closing', async () => {
  const { tlsPort, server } = await secureServer();
  const address = { host: '127.0.0.1', port: tlsPort };
  const silent = await connect(address);
  await expect((await connect(address)).call('PING')).rejects.toThrow();
  await server.close();
  expect(await silent.closed).toHaveLength(0);
});

test('missing or mismatched certificates are refused at start', async () => {
  const tlsPort = await freePort();
  await expect(startServer({ tlsPort })).rejects.toThrow('tls-port needs tls-cert-file and tls-key-file');
  const mismatched = {
    tlsPort,
    tlsCertFile: file('server.crt'),
    tlsKeyFile: file('client.key'),
    tlsAuthClients: 'no',
  } as const;
  await expect(startServer(mismatched)).rejects.toThrow('Cannot load the TLS certificates');
});

test('the TLS port is open as soon as the plain one is', async () => {
  const [port, tlsPort] = [await freePort(), await freePort()];
  const files = ['--tls-cert-file', file('server.crt'), '--tls-key-file', file('server.key')];
  const ended = runCli(['--port', `${port}`, '--tls-port', `${tlsPort}`, '--tls-auth-clients', 'no', ...files]);
  let plain: RawClient | undefined;
  while (!plain) plain = await RawClient.connect({ host: '127.0.0.1', port }).catch(() => undefined);
  const secure = await RawClient.connect({ host: '127.0.0.1', port: tlsPort }).then((client) => client.close(), String);
  plain.write('SHUTDOWN');
  expect([secure, (await ended).code]).toEqual([undefined, 0]);
});

test('ping reaches a server that has only TLS', async () => {
  const ping = async (options: ServerOptions) => {
    const { tlsPort } = await secureServer(options);
    const env = { NODE_EXTRA_CA_CERTS: file('authority.crt') };
    const ways = [['--port', '0', '--tls-port', `${tlsPort}`], [`rediss://127.0.0.1:${tlsPort}`]];
    return Promise.all(ways.map(async (words) => (await runCli(['ping', ...words], { env })).stdout));
  };
  expect(await ping({ tlsAuthClients: 'no' })).toEqual(['PONG\n', 'PONG\n']);
  expect(await ping({})).toEqual(Array(2).fill('Up, and asking for a certificate\n'));
});

test('a replica connects by TLS, and only to a primary that the authority vouches for', async () => {
  const primary = await secureServer();
  const following = { tlsReplication: true, replicaof: `127.0.0.1 ${primary.tlsPort}` };
  await primary.client.call('SET', 'copied', Buffer.alloc(2 ** 20));
  const replica = await secureServer(following);
  await untilInfo(replica.client, 'master_link_status', 'up');
  await primary.client.pipeline([
    ['SET', 'streamed', 'v'],
    ['WAIT', 1, 0],
  ]);
  expect(await replica.client.call('EXISTS', 'copied', 'streamed')).toBe(2);
  expect(await primary.client.call('INFO', 'replication')).toContain(`port=${replica.tlsPort},state=online`);
  const { log } = await openEngine({ ...following, tlsCaCertFile: file('stranger.crt') });
  await expect.poll(() => log.join()).toMatch(/is down, and will be tried again: .*certificate/);
});

test('a replica shows its primary the client certificate, if it has one', async () => {
  const { tlsPort } = await secureServer();
  const { client } = await secureServer({
    tlsReplication: true,
    replicaof: `127.0.0.1 ${tlsPort}`,
    tlsCertFile: file('stranger.crt'),
    tlsKeyFile: file('stranger.key'),
    tlsClientCertFile: file('client.crt'),
    tlsClientKeyFile: file('client.key'),
  });
  await expect.poll(() => client.call('ROLE'), { timeout: 10_000 }).toContain('connected');
});
