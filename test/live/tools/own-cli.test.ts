// Each case is a line of bash in which `cli` stands first for Debian's redis-cli, then for our own.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../../src/index';
import { compareVersions } from '../../../src/support/version';
import { mockServer, OWN_CLI } from '../../cli/client/support';
import { freePort } from '../../support/cli-process';
import { type Command, RawClient } from '../../support/raw-client';
import { addNode, untilFormed } from '../../support/redis-cluster';
import { type RedisServer, redisServerVersion, startRedis } from '../../support/redis-server';
import { connect, serverAndClient } from '../../support/servers';
import { installed, PATIENTLY } from './programs';

type Place = 'pipe' | 'terminal';
const PLACES: readonly Place[] = ['pipe', 'terminal'];
const PROGRAMS = [[installed('/usr/bin/redis-cli', 'redis-tools')], OWN_CLI];

const folder = mkdtempSync(join(tmpdir(), 'resplet-'));
writeFileSync(join(folder, 'echo.lua'), 'return {KEYS, ARGV, "\xff"}', 'latin1');
afterAll(() => rmSync(folder, { recursive: true }));

function start(program: readonly string[], port: number, line: string, place: Place) {
  const script = `set -o pipefail; PORT=${port}; cli() { '${program.join("' '")}' -p $PORT "$@"; }; ${line}`;
  const options = {
    cwd: folder,
    env: { ...process.env, REDISCLI_AUTH: undefined, SHELL: '/bin/bash', TERM: 'xterm' },
    detached: true,
  };
  const child =
    place === 'pipe'
      ? spawn('bash', ['--norc', '-c', script], options)
      : spawn(installed('/usr/bin/script', 'bsdutils'), ['-qec', script, '/dev/null'], options);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('latin1').on('data', (text) => {
      printed[name] += text;
    });
  }
  onTestFinished(() => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-(child.pid as number), 'SIGKILL');
  });
  return { printed, result: once(child, 'close').then(([code]) => ({ code, ...printed })) };
}

interface Scene {
  port: number;
  before?(): Promise<unknown>;
  during?(printed: () => string): Promise<void>;
  tidy?(stdout: string): string;
}

async function compare({ port, before, during, tidy = String }: Scene, line: string, place: Place = 'pipe') {
  const results = [];
  for (const program of PROGRAMS) {
    await before?.();
    const { printed, result } = start(program, port, line, place);
    await during?.(() => printed.stdout);
    const { code, stdout, stderr } = await result;
    results.push({ code, stdout: tidy(stdout), stderr });
  }
  const [theirs, ours] = results;
  expect(theirs.stdout + theirs.stderr).not.toMatch(/bash: /);
  expect(ours).toEqual(theirs);
  return ours;
}

const DATA: Command[] = [
  ['FLUSHALL'],
  ['SET', 'text', 'hello world'],
  ['SET', 'bytes', Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
  ['RPUSH', 'list', ...Array.from({ length: 101 }, (_, i) => `item ${i}`)],
  ['HSET', 'hash', 'name', 'é', 'empty', ''],
  ['SADD', 'set', 1, 2, 3],
  ['ZADD', 'scores', 1.5, 'a', 'inf', 'b'],
  ...Array.from({ length: 11 }, (_, i) => ['XADD', 'stream', `${i + 1}-0`, 'field', i]),
];

/** What these print depends on where it goes. */
const SHOWN = [
  'cli ping',
  'cli get bytes',
  'cli mget text missing',
  'cli lrange list 0 -1',
  'cli lrange missing 0 -1',
  'cli xrange stream - +',
  'cli incr text',
  'cli -3 hgetall hash',
  'cli -3 smembers set',
  'cli -3 zrange scores 0 -1 withscores',
  'cli -3 xread streams stream 9',
  `cli -3 eval 'redis.setresp(3) return {true, false, {map={}}, {set={}}, {err="E x"}, {ok="fine"}, {{}}}' 0`,
  'cli info cluster',
  'cli client list nonsense',
  'cli --eval echo.lua a b , c , d',
  "cli --scan --pattern 'te*'",
  String.raw`printf 'multi\nincr n\nincr text\nexec\n' | cli`,
];

const OTHERS = [
  'cli --raw incr ping',
  'cli --no-raw -2 hgetall hash',
  'cli --json get bytes',
  'cli --json hgetall hash',
  'cli --json -2 zrange scores 0 0 withscores',
  'cli --json incr text',
  'cli -3 --no-raw info cluster',
  'cli -e incr text',
  'cli -e -r 3 -i 0.01 incr n',
  'cli -r 0 ping',
  'cli -n 1 exists text',
  'cli -n 99 ping',
  'cli -a unneeded ping',
  String.raw`cli --no-raw echo $'\xff\xc3(\xef\xbf\xbd'`,
  "cli --no-raw rpush '' '' -x",
  String.raw`printf 'a\0\xff\n' | cli -x --no-raw echo`,
  'cli -u redis://127.0.0.1:$PORT/1 dbsize',
  'cli subscribe',
  'cli --eval missing.lua',
  'cli -r -1 ping | head -2',
  String.raw`printf '%s\n' 'echo "a\x41\n\"b"' "echo 'it\\'s \n'" 'echo "open' 'echo "a"b' '' | cli --no-raw`,
  String.raw`printf '3 incr n\n0 ping\n-1 ping\n7\r\necho \xff' | cli`,
  String.raw`printf 'select 1\nget text\nreset\nget text\nquit\nping\n' | cli`,
  String.raw`printf 'incr text\nclear\n:set nohints\n:set x\n:x\nping\n' | cli -e`,
  'cli --scan | sort',
  'cli --scan -n 99',
  `seq 20000 | sed 's/^/rpush numbers /' | cli --pipe`,
  String.raw`printf '*1\r\n$4\r\nPING\r\nincr text' | cli --pipe`,
];

const STREAMS: [line: string, ready: string, cause: Command][] = [
  ['cli subscribe other news', 'news', ['PUBLISH', 'news', 'the\nend']],
  ["cli -3 psubscribe 'n*'", 'n*', ['PUBLISH', 'news', 'the\nend']],
  ['echo subscribe news | cli --json', 'news', ['PUBLISH', 'news', 'the\nend']],
  ['cli monitor', 'OK', ['GET', 'end']],
];

describe.each([
  ['Redis', () => startRedis()],
  ['Resplet', () => startServer()],
])('against %s', (_, startOne) => {
  let client: RawClient;
  let scene: Scene;
  beforeAll(async () => {
    const server = await startOne();
    client = await RawClient.connect(server);
    scene = { port: server.port, before: () => client.pipeline(DATA) };
    return () => client.close().then(() => server.close());
  });

  test.each([...SHOWN, ...OTHERS])('in a pipe: %s', (line) => compare(scene, line));
  test.each(SHOWN)('on a terminal: %s', (line) => compare(scene, line, 'terminal'));

  describe.each(PLACES)('streaming to a %s', (place) => {
    test.each(STREAMS)('%s', async (line, ready, cause) => {
      const during = async (printed: () => string) => {
        await expect.poll(printed, PATIENTLY).toContain(ready);
        await client.call(...cause);
        await expect.poll(printed, PATIENTLY).toContain('end');
        await client.call('CLIENT', 'KILL', 'SKIPME', 'yes');
      };
      // MONITOR stamps each line with the time, and may or may not show the command that ends it.
      const tidy = (text: string) => text.replace(/^.*"KILL".*\r?\n|^[\d.]+ (?=\[)/gm, '');
      const { code } = await compare({ port: scene.port, during, tidy }, line, place);
      expect(code).toBe(1);
    });
  });
});

describe('with nothing listening', () => {
  test.each([
    'cli ping',
    'cli -h localhost ping',
    'cli -s no.sock ping',
    'cli --scan',
    'echo ping | cli',
    'cli -u http://127.0.0.1 ping',
    'cli -2 -3 ping',
    'cli --unknown 2>&1 | sed -n 1p',
  ])('%s', async (line) => compare({ port: await freePort() }, line));
});

describe('with passwords, TLS and a Unix socket', () => {
  const TLS = '--cacert authority.crt --cert own.crt --key own.key';
  let scene: Scene;
  let tlsPort: number;
  beforeAll(async () => {
    for (const [name, signing] of [['authority'], ['stranger'], ['own', '-CA authority.crt -CAkey authority.key']]) {
      const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
      const words = `${request} -keyout ${name}.key -out ${name}.crt ${signing ?? ''}`.trim().split(' ');
      execFileSync('openssl', words, { cwd: folder, stdio: 'pipe' });
    }
    mkdirSync(join(folder, 'trusted'));
    execFileSync('sh', ['-c', 'cp authority.crt trusted && openssl rehash trusted'], { cwd: folder });
    tlsPort = await freePort();
    const settings = `--requirepass p@ss/word --user reader on >secret +@all --unixsocket redis.sock --tls-port ${tlsPort}
      --tls-cert-file own.crt --tls-key-file own.key --tls-ca-cert-file authority.crt`;
    const server = await startRedis({ dir: folder, args: settings.split(/\s+/) });
    scene = { port: server.port };
    return () => server.close();
  });

  test.each([
    'cli ping',
    'cli -e ping',
    'cli --json ping',
    'cli -a p@ss/word ping | grep PONG',
    'cli -a wrong -n 1 -3 ping',
    'cli -a wrong --pipe </dev/null',
    'cli --scan',
    'cli --user reader --pass secret --no-auth-warning acl whoami',
    'REDISCLI_AUTH=p@ss/word cli ping',
    'REDISCLI_AUTH=wrong cli -a p@ss/word -s redis.sock ping',
    'cli -u redis://default:p%40ss%2Fword@127.0.0.1:$PORT/2 client info | grep -o "db=[0-9]*"',
    String.raw`printf 'auth p@ss/word\nclient info\n' | cli -n 2 | grep -o 'db=[0-9]*'`,
  ])('%s', (line) => compare(scene, line));

  test('help', async ({ skip }) => {
    // From 7.2 on, a server gives arguments names to show. We use them, and Debian's redis-cli 7.0 does not.
    skip(compareVersions(await redisServerVersion(), '7.2.0') >= 0);
    const asked = String.raw`help client\nhelp @sorted-set\nhelp @stream\n? sort\nhelp x\n`;
    await compare(scene, `printf '${asked}' | cli -a p@ss/word`);
  });

  test.each([
    `cli --tls ${TLS} -a p@ss/word ping`,
    `cli ${TLS} -u rediss://reader:secret@127.0.0.1:$PORT acl whoami`,
    `cli --tls ${TLS} --sni own --tls-ciphers HIGH --tls-ciphersuites TLS_AES_128_GCM_SHA256 ping`,
    'cli --tls --cacertdir trusted --cert own.crt --key own.key ping',
    'cli --tls --insecure --cert own.crt --key own.key ping',
    `cli --tls ${TLS} --cacert stranger.crt ping 2>&1 | grep -o '.*verify failed'`,
    "cli --tls ping 2>&1 | grep -o '.*verify failed'",
    `cli --tls --cacert missing.crt ping 2>&1 | grep -o '.*File/Directory' | uniq`,
  ])('%s', (line) => compare({ port: tlsPort }, line));

  test('a certificate from an authority that Node trusts must name its server', async () => {
    const line = 'NODE_EXTRA_CA_CERTS=authority.crt cli --tls --cert own.crt --key own.key -a p@ss/word';
    const attempt = (flags: string) => start(OWN_CLI, tlsPort, `${line} ${flags} ping`, 'pipe').result;
    expect(await attempt('')).toMatchObject({ code: 1, stderr: expect.stringContaining('does not match') });
    expect(await attempt('--sni own')).toMatchObject({ code: 0, stdout: 'PONG\n' });
  });
});

describe.each(PLACES)('unusual replies, in a %s', (place) => {
  test.each([
    '>2\r\n$10\r\ninvalidate\r\n*2\r\n$1\r\na\r\n$1\r\nb\r\n>1\r\n+other\r\n+OK\r\n',
    `%10\r\n${'+key\r\n%1\r\n:1\r\n~2\r\n,-inf\r\n=7\r\ntxt:a\nb\r\n'.repeat(10)}`,
    'HTTP/1.1 400 Bad Request\r\n',
    undefined,
  ])('case %#', async (reply) => {
    const port = await mockServer(([name]) => (name === 'HELLO' ? '%0\r\n' : reply));
    await compare({ port }, 'cli -3 anything', place);
  });
});

test('--pipe gives up on a silent server', async () => {
  const { server } = await serverAndClient();
  const { code } = await compare(server, 'echo blpop list 0 | cli --pipe --pipe-timeout 1');
  expect(code).toBe(1);
});

describe('against a cluster', () => {
  // The keys b, c and a are on the first, second and third node.
  const nodes: RedisServer[] = [];
  afterAll(() => Promise.all(nodes.map((node) => node.close())));
  beforeAll(async () => {
    while (nodes.length < 3) await addNode(nodes);
  });

  async function formedCluster(): Promise<Scene> {
    await untilFormed(nodes);
    return { port: nodes[0].port };
  }

  test.each([
    ['cli get a', 'MOVED 15495'],
    ['cli -c -e set a 1', 'OK'],
    ['cli -c mget a b', 'CROSSSLOT'],
    [String.raw`printf 'set a 1\nset b 2\nset c 3\n2 get a\n' | cli -c -3`, 'Redirected to slot [7365]'],
  ])('%s', async (line, expected) => {
    expect((await compare(await formedCluster(), line)).stdout).toContain(expected);
  });

  test('ASK is followed while a slot moves', async () => {
    const scene = await formedCluster();
    const [source, target] = await Promise.all(nodes.slice(0, 2).map((node) => connect(node)));
    const slot = Number(await source.call('CLUSTER', 'KEYSLOT', 'f'));
    await target.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', String(await source.call('CLUSTER', 'MYID')));
    await source.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', String(await target.call('CLUSTER', 'MYID')));
    expect((await compare(scene, 'cli get f')).stdout).toContain(`ASK ${slot}`);
    const { stdout } = await compare(scene, String.raw`printf 'set f moved\nget f\n' | cli -c`, 'terminal');
    expect(stdout).toContain('"moved"');
  });
});
