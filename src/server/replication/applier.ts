import type { Replacement } from '../../persistence/replacement';
import { FrameParser, type Request } from '../../protocol/frame-parser';
import { ReplyWriter } from '../../protocol/reply-writer';
import { RequestReader } from '../../protocol/request-reader';
import { SpareBuffers } from '../../protocol/spare-buffers';
import { Slice, withCells } from '../../support/bytes/slice';
import { messageOf } from '../../support/reply-error';
import type { InnerClient } from '../execution/inner-client';
import { prefetch } from '../execution/prefetch';
import { Transaction } from '../execution/transaction';
import type { Backlog } from './backlog';
import type { Replicas } from './replicas';
import type { ReplicationParts } from './roles';

/** A replica must accept whatever its primary has accepted. */
const NO_LIMITS = { protoMaxBulkLen: 2 ** 31, protoMaxArguments: 2 ** 31 };
const KEPT_BUFFER_BYTES = 1024 * 1024;

/** Something from the primary that this server cannot follow, however often it tries. */
export class Incompatibility extends Error {}

/** Applies what the primary sends: a snapshot, or the stream, a whole command or transaction at a time. */
export class Applier {
  readonly #server: ReplicationParts;
  readonly #backlog: Backlog;
  readonly #replicas: Replicas;
  readonly #client: InnerClient;
  #reader: RequestReader | undefined = undefined;
  #transaction: Transaction | undefined = undefined;
  /** The bytes from the primary that have yet to go to the backlog and to this server's own replicas. */
  readonly #echo = new ReplyWriter(Infinity);
  /** How much of that has been applied. The rest is an open transaction. */
  #applied = 0;

  constructor(server: ReplicationParts, backlog: Backlog, replicas: Replicas) {
    this.#server = server;
    this.#backlog = backlog;
    this.#replicas = replicas;
    this.#client = server.newReplayer('primary');
  }

  get database(): number {
    return this.#client.db.index;
  }

  /** Forgets an unfinished command or transaction, which a new link will bring again. */
  restart(): void {
    this.#reader = this.#transaction = undefined;
    this.#echo.dropBuffer();
    this.#applied = 0;
  }

  install(replacement: Replacement, id: string, offset: number): void {
    const { dispatcher, persistence, store } = this.#server;
    const index = Math.max(0, Number(replacement.auxFields.get('repl-stream-db') ?? 0));
    const db = store.databases[index];
    if (db === undefined) throw new Error(`its stream is in database ${index}, which is beyond the setting databases`);
    dispatcher.runOutsideCommand(() => {
      this.#asPrimary(() => replacement.install());
      persistence.dataWasReplaced();
      this.#replicas.closeAll();
      this.#backlog.start(id, offset);
      this.#client.db = db;
      this.#server.blocking.overlookMissingKeys();
    });
  }

  /** Returns whether the primary sent REPLCONF GETACK. After an `Incompatibility`, only a full sync can follow. */
  feed(bytes: Buffer): boolean {
    return this.#server.dispatcher.runOutsideCommand(() => this.#apply(bytes));
  }

  #apply(bytes: Buffer): boolean {
    this.#reader ??= new RequestReader(new FrameParser(), new SpareBuffers(), NO_LIMITS);
    const reader = this.#reader;
    let isAsked = false;
    reader.feed(withCells(bytes), bytes.length);
    try {
      for (let batch = reader.nextBatch(true); batch; batch = reader.nextBatch(true)) {
        prefetch(this.#client, batch);
        this.#echo.raw(reader.batchBytes());
        for (let index = 0; index < batch.length; index++) {
          isAsked = this.#take(batch[index]) || isAsked;
          if (this.#transaction) continue;
          this.#applied = this.#echo.length - reader.bytesFrom(batch, index + 1);
          this.#server.dispatcher.settle();
        }
      }
    } catch (error) {
      throw new Incompatibility(`the primary sent a command that cannot be applied here: ${messageOf(error)}`);
    } finally {
      this.#passOn();
    }
    if (reader.problem !== undefined) throw new Error(`the stream is damaged: ${reader.problem}`);
    reader.retain();
    return isAsked;
  }

  #take(request: Request): boolean {
    const [name] = request;
    const client = this.#client;
    const transaction = this.#transaction;
    const isAsking = name.spells('replconf') && request[1]?.spells('getack') === true;
    if (name.spells('multi') && !transaction) {
      this.#transaction = new Transaction(client.commands);
    } else if (name.spells('exec') && transaction) {
      this.#transaction = undefined;
      this.#asPrimary(() => transaction.forEach((command, queued) => client.replay(queued, command)));
    } else if (!isAsking && !name.spells('ping')) {
      const command = client.findReplayable(request);
      if (transaction) transaction.add(request, command);
      else this.#asPrimary(() => client.replay(request, command));
    }
    return isAsking;
  }

  /** As in the replay of the AOF, nothing expires and no limit applies. */
  #asPrimary(apply: () => void): void {
    const { store } = this.#server;
    store.isReplaying = true;
    try {
      apply();
    } finally {
      store.isReplaying = false;
    }
  }

  #passOn(): void {
    const echo = this.#echo;
    if (this.#applied === 0) return;
    this.#replicas.send(new Slice(echo.bytes, 0, this.#applied));
    echo.bytes.copyWithin(0, this.#applied, echo.length);
    echo.length -= this.#applied;
    this.#applied = 0;
    if (echo.length === 0 && echo.bytes.length > KEPT_BUFFER_BYTES) echo.dropBuffer();
  }
}
