import { type Frame, RawClient } from '../support/raw-client';
import { type Comparison, comparisons } from './comparisons';
import type { Case } from './families';
import type { Step } from './notation';
import { printable } from './recordings';

type Address = { host: string; port: number };

const FLOW_MODIFIERS = ['as', 'blocks', 'closes', 'no-reply'];

/** Runs a case on a new server, and returns the printable outcome of each step. */
export async function runCase(server: Address, { steps }: Case, protocol: 2 | 3): Promise<string[]> {
  const run = new CaseRun(server, protocol);
  try {
    const outcomes: string[] = [];
    for (const step of steps) outcomes.push(await run.perform(step));
    await run.checkNothingIsUnread();
    return outcomes;
  } finally {
    await run.close();
  }
}

class CaseRun {
  readonly #clients = new Map<string, RawClient>();
  readonly #variables = new Map<string, Buffer>();

  constructor(
    readonly server: Address,
    readonly protocol: 2 | 3,
  ) {}

  async perform({ client: name, words, modifiers }: Step): Promise<string> {
    const client = await this.#client(name);
    const command = words.map((word) => this.#variables.get(word) ?? Buffer.from(word, 'latin1'));
    if (modifiers.has('blocks')) return this.#block(client, command);
    if (command.length > 0) client.write(...command);
    if (modifiers.has('no-reply')) return '<no reply>';
    if (modifiers.has('closes')) {
      this.#clients.delete(name);
      return `${printable(await client.closed)}<closed>`;
    }
    const { frame } = await client.read();
    for (const variable of modifiers.get('as') ?? []) this.#variables.set(`$${variable}`, frame.payload);
    return printable(loosen(frame, modifiers).bytes);
  }

  async checkNothingIsUnread(): Promise<void> {
    for (const [name, client] of this.#clients) {
      client.write('QUIT');
      const unread = printable(await client.closed);
      if (unread !== '+OK|') throw new Error(`Client ${name} had more than QUIT's reply left to read: ${unread}`);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#clients.values()].map((client) => client.close()));
  }

  async #client(name: string): Promise<RawClient> {
    const client = this.#clients.get(name) ?? (await RawClient.connect(this.server, this.protocol));
    this.#clients.set(name, client);
    return client;
  }

  /** Nothing announces that a client has blocked, so another one asks until it has. */
  async #block(client: RawClient, command: Buffer[]): Promise<string> {
    const observer = await this.#client('observer');
    const blockedClients = async () => /blocked_clients:\d+/.exec((await observer.send('INFO', 'clients')).text)?.[0];
    const before = await blockedClients();
    const bytesRead = client.socket.bytesRead;
    client.write(...command);
    while ((await blockedClients()) === before) {
      if (client.socket.bytesRead > bytesRead) {
        throw new Error(`${command.join(' ')} did not block: ${printable((await client.read()).bytes)}`);
      }
    }
    return '<blocked>';
  }
}

function loosen(reply: Frame, modifiers: Step['modifiers']): Frame {
  let loosened = reply;
  for (const [name, parameters] of modifiers) {
    if (FLOW_MODIFIERS.includes(name)) continue;
    const comparison = (comparisons as Record<string, Comparison | undefined>)[name];
    if (!comparison) throw new Error(`No comparison is named ~${name}`);
    loosened = comparison(loosened, ...parameters);
  }
  return loosened;
}
