import { REDIS_VERSION, VERSION } from '../../../support/version';

/** Run as `redis-cli` or the like, it prints the Redis version, since that is what tools take the number for. */
export function versionLine(name: string): string {
  return `${name} ${name.startsWith('resplet') ? VERSION : REDIS_VERSION}`;
}

export function usage(name: string): string {
  return `Resplet's client, for any Redis-compatible server

Usage:
  ${name} [options] command [argument ...]   Run one command
  ${name} [options] < file                   Run a command from each line
  ${name} [options]                          Open a prompt

Connecting:
  -h host                  127.0.0.1 by default
  -p port                  6379 by default
  -s path                  A Unix socket, in place of the host and port
  -u url                   redis://user:password@host:port/database, or rediss:// for TLS
  -a, --pass password      REDISCLI_AUTH gives it without showing it to other users
  --user name              The user that the password belongs to
  --no-auth-warning        Say nothing of a password on the command line
  -n database              Select this database first
  -2, -3                   Speak RESP2, the default, or RESP3
  -c                       Follow a cluster's MOVED and ASK

TLS:
  --tls                    Use it
  --cacert file            Trust these authorities
  --cacertdir folder       Trust the authorities in these files
  --insecure               Trust any server
  --cert file, --key file  The client's own certificate and its key
  --sni name               The server name to ask for
  --tls-ciphers list       For TLS 1.2, in OpenSSL's notation
  --tls-ciphersuites list  For TLS 1.3

One command:
  -x                       Take its last argument from standard input
  -r times                 Repeat it; -1 never stops
  -i seconds               Wait between commands, or between the steps of --scan
  -e                       Exit with 1 on an error reply, and print it on standard error

Output:
  --raw                    Bare values, the default in a pipe
  --no-raw                 Quoted and numbered values, the default on a terminal
  --json                   JSON, over RESP3 unless -2 is given

Other jobs:
  --scan                   List the keys, with --pattern glob and --count keys-per-step
  --pipe                   Send standard input as it is, and count the replies
  --pipe-timeout seconds   How long --pipe waits for a reply at the end: 30 by default, 0 for ever
  --eval file              Run a Lua script, given: key ... , argument ...
  --help, -v, --version`;
}
