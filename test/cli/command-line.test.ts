import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect as connectSocket } from 'node:net';
import { networkInterfaces, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { redisName, SETTINGS } from '../../src/settings/table';
import { explainFailure } from '../../src/support/runtime/permissions';
import { type CliOptions, freePort, runCli, startCli } from '../support/cli-process';
import { connect, infoField, temporaryDir } from '../support/servers';

const folder = mkdtempSync(join(tmpdir(), 'resplet-'));
afterAll(() => rmSync(folder, { recursive: true }));

const hasIpv6 = Object.values(networkInterfaces()).some((addresses) =>
  addresses?.some(({ address }) => address === '::1'),
);
const isUnix = process.platform !== 'win32';

async function start(args: string[] = [], options: CliOptions = {}) {
  const server = await startCli(args, { cwd: folder, ...options });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  return server;
}

test.runIf(isUnix).for(['SIGINT', 'SIGTERM'] as const)(
  'it stops cleanly on %s, with a client blocked',
  async (signal) => {
    const server = await start();
    (await connect(server)).write('BLPOP', 'queue', 0);
    expect(await server.stop(signal)).toBe(0);
    expect(server.output()).toContain(`* Ready to accept connections on 127.0.0.1:${server.port}`);
  },
);

test('SHUTDOWN ends the process', async () => {
  const server = await start();
  (await connect(server)).write('SHUTDOWN');
  expect(await server.exited).toBe(0);
});

test('it says plainly when the port is taken', async () => {
  const { port } = await start();
  expect(await runCli(['--port', String(port)])).toMatchObject({
    code: 1,
    stderr: `resplet: Cannot listen on 127.0.0.1:${port}: Address already in use. Is another server running there?\n`,
    stdout: expect.stringMatching(/ # .*Address already in use/),
  });
});

test('help settings lists every setting, and --version gives both versions', async () => {
  const { stdout } = await runCli(['help', 'settings']);
  for (const key of Object.keys(SETTINGS)) expect(stdout).toContain(`--${redisName(key)} `);
  expect((await runCli(['redis-server', '--version'])).stdout).toMatch(/^Resplet \d+\.\d+\.\d+, as Redis 7\.2\.0\n$/);
});

test('help and version are commands, and another word gets the usage', async () => {
  expect((await runCli(['help'])).stdout).toBe((await runCli(['--help'])).stdout);
  expect((await runCli(['version'])).stdout).toMatch(/^Resplet /);
  expect(await runCli(['strat'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/"strat" is neither.*Usage:/s),
  });
});

test.runIf(isUnix).for([
  ['redis-server', /^Redis server v=7\.2\.0 sha=/],
  ['valkey-server', /^Redis server v=7\.2\.0 sha=/],
  ['redis-cli', /^redis-cli 7\.2\.0\n$/],
] as const)('under the name %s it gives that version line', ([name, line]) => {
  symlinkSync(resolve('dist/cli.js'), join(folder, name));
  expect(String(execFileSync(process.execPath, [join(folder, name), '--version']))).toMatch(line);
});

test('settings with no effect get one notice, and daemonize in a file its own', async () => {
  writeFileSync(join(folder, 'redis.conf'), 'daemonize yes');
  const server = await start(['redis.conf', '--hz', '20', '--io-threads', '2', '--databases', '2']);
  expect(server.output()).toContain('daemonize is ignored');
  expect(server.output().match(/no effect.*/g)).toEqual(['no effect in Resplet: hz, io-threads']);
  const client = await connect(server);
  expect([await client.call('SELECT', 1), await client.call('SELECT', 2)]).toEqual([
    'OK',
    new Error('ERR DB index is out of range'),
  ]);
});

test.runIf(hasIpv6)('it listens on several addresses', async () => {
  const { port } = await start(['--bind', '127.0.0.1', '::1']);
  await (await connect({ host: '127.0.0.1', port })).call('SET', 'k', 'v');
  expect(await (await connect({ host: '::1', port })).call('GET', 'k')).toBe('v');
});

test.runIf(isUnix)('it listens on a Unix socket, even one that a killed server left', async () => {
  const path = join(folder, 'redis.sock');
  await (await start(['--unixsocket', path])).stop('SIGKILL');
  const server = await start(['--unixsocket', path, '--unixsocketperm', '700']);
  const socket = connectSocket(path).end('PING\r\n');
  expect([String(Buffer.concat(await socket.toArray())), statSync(path).mode & 0o777]).toEqual(['+PONG\r\n', 0o700]);
  await server.stop();
  expect(existsSync(path)).toBe(false);
});

test.runIf(isUnix)('a socket path that the system would cut is refused', async () => {
  const { code, stderr } = await runCli(['--port', '0', '--unixsocket', join(folder, 'é'.repeat(55))]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/unix socket path too long \(\d+\), must be under 10[48]/)]);
});

test("the log file keeps to its level, and a user's text cannot forge a line in it", async () => {
  const logfile = join(folder, 'server.log');
  const script = `require('node:net').connect(new URL(process.env.REDIS_URL).port, '127.0.0.1').resume().end(${JSON.stringify(
    'EVAL "redis.log(redis.LOG_NOTICE, 1) redis.log(redis.LOG_WARNING, ARGV[1])" 0 "a\\r\\nforged\\x1b"\r\n',
  )})`;
  await runCli(['exec', '--logfile', logfile, '--loglevel', 'warning', '--', process.execPath, '-e', script]);
  expect(readFileSync(logfile, 'utf8')).toMatch(/^\d+ \S+ # a\\x0d\\x0aforged\\x1b\n$/);
});

test('ping reports health, with a password from a flag or the environment', async () => {
  const env = { RESPLET_PASSWORD: 'secret' };
  const port = String((await start([], { env })).port);
  expect(await runCli(['ping', '--port', port], { env })).toMatchObject({ code: 0, stdout: 'PONG\n' });
  expect(await runCli(['ping', '--port', port, '--requirepass', 'secret'])).toMatchObject({
    code: 0,
    stdout: 'PONG\n',
  });
  expect(await runCli(['ping', '--port', port])).toMatchObject({ code: 0, stdout: 'Up, and asking for a password\n' });
  expect(await runCli(['ping', '--port', port, '--requirepass', 'wrong'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('WRONGPASS'),
  });
  expect(await runCli(['ping', '--port', String(await freePort())])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('ECONNREFUSED'),
  });
});

test('ping takes a URL', async () => {
  const { port } = await start(['--requirepass', 'p@ss']);
  const pinged = (login: string) => runCli(['ping', `redis://${login}127.0.0.1:${port}/0`]);
  expect(await pinged(':p%40ss@')).toMatchObject({ code: 0, stdout: 'PONG\n' });
  expect(await pinged('')).toMatchObject({ code: 0, stdout: 'Up, and asking for a password\n' });
  const refused = await pinged('default:hunter2@');
  expect([refused.code, refused.stderr.includes('WRONGPASS'), refused.stderr.includes('hunter2')]).toEqual([
    1,
    true,
    false,
  ]);
});

test('--daemonize returns once the server is ready, with settings from standard input and a pid file', async () => {
  const [port, pidfile] = [await freePort(), join(folder, 'redis.pid')];
  const words = ['-', '--daemonize', 'yes', '--pidfile', pidfile];
  expect(await runCli(words, { cwd: folder, input: `port ${port}` })).toMatchObject({ code: 0, stderr: '' });
  const pid = Number(readFileSync(pidfile, 'utf8'));
  try {
    expect(await infoField(await connect({ host: '127.0.0.1', port }), 'process_id')).toBe(String(pid));
    const second = await runCli(words, { cwd: folder, input: `port ${port}` });
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('Address already in use') });
  } finally {
    process.kill(pid);
  }
  if (isUnix) await expect.poll(() => existsSync(pidfile), { timeout: 10_000 }).toBe(false);
});

test('a server that loads a dump and will not save says so', async () => {
  const dir = temporaryDir();
  await (await connect(await start(['--dir', dir]))).call('SAVE');
  expect((await start(['--dir', dir])).output()).toContain('changes will not be saved');
  expect((await start(['--dir', dir, '--dbfilename', 'other.rdb'])).output()).not.toContain('will not be saved');
});

test('a permission error names the folder and the cure', () => {
  const failure = (code: string) => Object.assign(new Error(code), { code, path: join(folder, 'dump.rdb') });
  expect(explainFailure(failure('EACCES'))).toContain(
    `lacks permission in the folder ${folder}: ${isUnix ? 'give it' : 'grant it'}`,
  );
  expect(explainFailure(failure('EROFS'))).toContain(`The folder ${folder} is read-only: mount it writable`);
  expect(explainFailure(failure('EIO'))).toBe('EIO');
});

test('under exec, ping finds the server', async () => {
  const inner = [process.execPath, join(__dirname, '../../dist/cli.js'), 'ping'];
  expect((await runCli(['exec', '--requirepass', 'secret', '--', ...inner])).stdout).toBe('PONG\n');
});

test('exec sets REDIS_HOST and REDIS_PORT', async () => {
  const script =
    "const { env } = process; console.log(env.REDIS_URL === 'redis://' + env.REDIS_HOST + ':' + env.REDIS_PORT)";
  expect((await runCli(['exec', '--', process.execPath, '-e', script])).stdout).toBe('true\n');
});

test('exec sets REDIS_URL and passes on the exit code', async () => {
  const script = 'console.log(process.env.REDIS_URL, process.argv[1]); process.exit(7)';
  const result = await runCli(['exec', '--', process.execPath, '-e', script, '--', '--help']);
  expect(result).toMatchObject({
    code: 7,
    stdout: expect.stringMatching(/^redis:\/\/127\.0\.0\.1:\d+ --help\n$/),
    stderr: '',
  });
  expect((await runCli(['exec', '--', 'no-such-program'])).code).toBe(127);
});

test.runIf(isUnix)('exec passes on signals', async () => {
  const script = "console.log('up'); setTimeout(() => {}, 30000)";
  const wrapper = spawn(process.execPath, ['dist/cli.js', 'exec', '--', process.execPath, '-e', script]);
  await once(wrapper.stdout, 'data');
  wrapper.kill('SIGTERM');
  expect(await once(wrapper, 'exit')).toEqual([143, null]);
});

test.runIf(process.platform === 'linux')('clients leave enough file descriptors to save with', async () => {
  const dir = temporaryDir();
  const through = ['sh', '-c', 'ulimit -n 128 && exec "$@"', 'sh'];
  const server = await startCli(['--dir', dir, '--save', '3600 1'], { through });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  expect(server.output()).toContain('maxclients is lowered to 80');
  const first = await connect(server);
  const crowd = await Promise.all(Array.from({ length: 140 }, () => connect(server)));
  const answers = await Promise.all(crowd.map((client) => client.call('PING').catch(() => 'closed')));
  expect(answers.filter((answer) => answer === 'PONG')).toHaveLength(79);
  expect(String(await first.call('CONFIG', 'SET', 'maxclients', 81))).toMatch(
    /specified number of clients, try with 80$/,
  );
  expect([await first.call('SET', 'k', 'v'), await first.call('SAVE'), await first.call('DEL', 'k')]).toEqual([
    'OK',
    'OK',
    1,
  ]);
  expect(await server.stop()).toBe(0);
  expect(server.output()).not.toContain('EMFILE');
});

test
  .runIf(process.platform === 'linux')
  .for([
    [['--requirepass', 'hush']],
    [['--requirepass', '--hush']],
    [['--requirepass=hush']],
    [['--masterauth hush']],
    [['--user', 'app', 'on', '>hush', '+@all']],
    [['--rename-command', 'config', 'hush']],
  ])('the process list does not show the secret in %j', async ([flags]) => {
  const { pid, port } = await start(flags);
  const shown = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  expect([shown.includes('hush'), shown.includes(`--port ${port}`)]).toEqual([false, true]);
});

test.runIf(process.platform === 'linux')('under ulimit -v, a script names the cure', async () => {
  const server = await startCli([], { through: ['sh', '-c', 'ulimit -v 6000000 && exec "$@"', 'sh'] });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  // The latest versions of Node do without the reservation by themselves.
  expect(String(await (await connect(server)).call('EVAL', "return 'ran'", 0))).toMatch(
    /--disable-wasm-trap-handler|^ran$/,
  );
});

test('DEBUG SLEEP works once it is enabled', async () => {
  const client = await connect(await start(['--enable-debug-command', 'local', '--latency-monitor-threshold', '5']));
  expect(await client.call('DEBUG', 'SLEEP', 0.02)).toBe('OK');
  expect(((await client.call('SLOWLOG', 'GET', 1)) as unknown[][])[0][3]).toEqual(['DEBUG', 'SLEEP', '0.02']);
  expect(((await client.call('LATENCY', 'LATEST')) as unknown[][]).map(([event]) => event)).toContain('command');
});

test('--help is one screen with examples, and each subcommand has a help of its own', async () => {
  const lines = (await runCli(['--help'])).stdout.split('\n');
  expect([lines.length <= 24, lines.every(({ length }) => length <= 100), lines.includes('Examples:')]).toEqual([
    true,
    true,
    true,
  ]);
  for (const topic of ['cluster', 'exec', 'ping', 'cli']) {
    const { stdout } = await runCli(['help', topic]);
    expect([
      new RegExp(`Usage:\\s+resplet ${topic}`, 'i').test(stdout),
      (await runCli([topic, '--help'])).stdout,
    ]).toEqual([true, stdout]);
  }
});

test.runIf(isUnix).for([
  [[], /^[^\n]*the data is discarded when it stops.*Stopped, discarding 1 unsaved change\n$/s],
  [['--save', '60 1'], /^[^\n]* Resplet [\d.]+\n.*Stopped\n$/s],
  [['--appendonly', 'yes'], /^[^\n]* Resplet [\d.]+\n.*Stopped\n$/s],
] as const)('with %j, the first and last lines of the log say whether Ctrl-C loses data', async ([flags, log]) => {
  const server = await start(['--dir', temporaryDir(), ...flags]);
  await (await connect(server)).call('SET', 'k', 'v');
  await server.stop('SIGINT');
  expect(server.output()).toMatch(log);
});

test('--loglevel verbose logs connections', async () => {
  const server = await start(['--loglevel', 'verbose']);
  const client = await connect(server);
  const [, address] = await server.waitFor(/ - Accepted (\S+)\n/);
  await client.close();
  expect((await server.waitFor(/ - Closed the connection id=\d+ addr=(\S+)\n/))[1]).toBe(address);
});

test('under exec, the client finds that server unless it is told another', async () => {
  const other = await start(['--maxclients', '77']);
  const client = [process.execPath, resolve('dist/cli.js'), 'cli'];
  const ask = (...flags: string[]) =>
    runCli([
      'exec',
      '--maxclients',
      '55',
      '--requirepass',
      'a@b',
      '--',
      ...client,
      ...flags,
      'config',
      'get',
      'maxclients',
    ]);
  expect(await ask()).toEqual({ code: 0, stdout: 'maxclients\n55\n', stderr: '' });
  expect(await ask('-p', String(other.port))).toEqual({ code: 0, stdout: 'maxclients\n77\n', stderr: '' });
});

test('npm does not build again for npx, while dist is up to date', () => {
  const { prepare } = JSON.parse(readFileSync('package.json', 'utf8')).scripts;
  const before = statSync('dist/program.js').mtimeMs;
  execFileSync(process.execPath, prepare.split(' ').slice(1));
  expect(statSync('dist/program.js').mtimeMs).toBe(before);
});
