import { Spool } from '../../persistence/spool';
import { ByteChunks } from '../../support/bytes/byte-chunks';
import { Slice } from '../../support/bytes/slice';
import { randomId } from '../../support/bytes/words';
import { monotonic } from '../../support/runtime/real-time';
import type { Session } from '../execution/session';
import { type Replica, secondsSince } from './roles';

const NEWLINE = Slice.ofText('\n');
/** The snapshot pauses while more than this waits for a replica's socket. */
const COPY_AHEAD_BYTES = 1024 * 1024;
/** If the snapshot cannot pause, all that follows this much is spooled. */
const MOST_AHEAD_BYTES = 8 * 1024 * 1024;

/** A client that has asked for the data: first for a snapshot, unless it can resume, and then for the stream. */
export class RemoteReplica implements Replica {
  readonly host: string;
  readonly port: number;
  acknowledged = 0;
  synced = -1;
  /** A replica seeks the EOF mark only at the end of what it last read, so the stream is held back until its ACK. */
  #stage: 'waiting' | 'copying' | 'awaiting acknowledgement' | 'streaming' = 'waiting';
  /** The EOF mark that ends the snapshot, for a replica that can take one of unknown length. */
  #mark: string | undefined = undefined;
  /** For any other replica the snapshot is gathered here first, since its length must precede it. */
  #spool: Spool | undefined = undefined;
  /** The writes since its snapshot began, which are sent after it. */
  #held = new ByteChunks();
  #streamed = 0;
  #acknowledgedAt: number = monotonic();
  #heardAt: number = monotonic();
  #progress = '';

  /** One that sent SYNC is not told its place in the stream, and acknowledges nothing. */
  constructor(
    readonly session: Session,
    readonly knowsOffsets: boolean,
    readonly outputChanged: () => void,
  ) {
    const { host, port = 0 } = session.introduction;
    this.host = host ?? session.address.replace(/^\[|\]?:\d+$/g, '');
    this.port = port;
    session.replica = this;
    session.reply.protocol = 2;
  }

  get isWaiting(): boolean {
    return this.#stage === 'waiting';
  }

  get isConnected(): boolean {
    return this.session.server.clients.has(this.session.id);
  }

  get isBehindOnCopy(): boolean {
    return this.isConnected && this.session.link.outputBytes > COPY_AHEAD_BYTES;
  }

  get state(): Replica['state'] {
    if (this.#stage === 'waiting' || this.#stage === 'copying') return 'wait_bgsave';
    return this.session.link.outputBytes > this.#streamed ? 'send_bulk' : 'online';
  }

  get lag(): number {
    return secondsSince(this.#acknowledgedAt, monotonic());
  }

  /** The snapshot does not count, or no replica could take one that is larger than its output limit. */
  get unsentBytes(): number {
    return this.#stage === 'streaming' ? Math.min(this.session.link.outputBytes, this.#streamed) : this.#held.length;
  }

  /** Whether it has yet to acknowledge `offset`. False for one that never acknowledges, as after SYNC. */
  lacks(offset: number): boolean {
    if (!this.knowsOffsets || this.session.introduction.isRdbOnly) return false;
    return this.state !== 'online' || this.acknowledged < offset;
  }

  acknowledge(offset: number, synced: number): void {
    if (offset > this.acknowledged) this.acknowledged = offset;
    if (synced > this.synced) this.synced = synced;
    this.#acknowledgedAt = monotonic();
    if (this.#stage === 'awaiting acknowledgement') this.#startStream();
  }

  resume(id: string, missed: readonly Slice[]): void {
    this.#say(`+CONTINUE${this.session.introduction.followsNewId ? ` ${id}` : ''}`);
    this.#stage = 'streaming';
    for (const piece of missed) this.send(piece);
  }

  beginCopy(id: string, offset: number): void {
    if (this.knowsOffsets) this.#say(`+FULLRESYNC ${id} ${offset}`);
    this.#stage = 'copying';
    if (this.session.introduction.takesEndMark) {
      this.#mark = randomId();
      this.#say(`$EOF:${this.#mark}`);
    } else {
      this.#spool = new Spool(this.session.server.settings.dir);
    }
  }

  addToCopy(bytes: Slice): void {
    const { link } = this.session;
    if (link.outputBytes > MOST_AHEAD_BYTES) this.#spool ??= new Spool(this.session.server.settings.dir);
    const spool = this.#spool;
    if (spool) link.isolated(() => spool.add(bytes.view()));
    else link.send(bytes);
  }

  endCopy(): void {
    const { link, reply, introduction } = this.session;
    const spool = this.#spool;
    if (!this.isConnected) return;
    this.#acknowledgedAt = this.#heardAt = monotonic();
    this.#stage = 'awaiting acknowledgement';
    if (spool) link.isolated(() => (this.#mark === undefined ? reply.streamUnended(spool) : reply.streamRaw(spool)));
    if (this.#mark === undefined) this.#startStream();
    else link.send(Slice.ofText(this.#mark));
    if (introduction.isRdbOnly) link.quit();
  }

  /** Called when its connection has closed. */
  release(): void {
    this.#spool?.free();
    this.outputChanged();
  }

  send(bytes: Slice): void {
    const { link, introduction } = this.session;
    if (this.#stage === 'waiting' || introduction.isRdbOnly) return;
    if (this.#stage === 'streaming') {
      this.#streamed += bytes.length;
      link.send(bytes);
      return;
    }
    link.isolated(() => this.#held.add(bytes.view()));
    link.enforceOutputLimit();
  }

  /** Called once a second. Returns false if it has neither spoken nor taken its snapshot for `timeout` seconds. */
  review(timeout: number): boolean {
    const { link } = this.session;
    const { state } = this;
    const isPreparing = state === 'wait_bgsave' && this.#mark === undefined;
    // A replica gives up on a primary that is silent.
    if (isPreparing) link.send(NEWLINE);
    const taken = link.traffic.bytesOut;
    const progress = `${link.inputMark} ${state === 'online' ? state : taken}`;
    const waitsForUs = isPreparing || (state === 'wait_bgsave' && link.outputBytes === 0);
    if (progress !== this.#progress || waitsForUs) this.#heardAt = monotonic();
    this.#progress = progress;
    return secondsSince(this.#heardAt, monotonic()) < timeout || (state === 'online' && !this.knowsOffsets);
  }

  close(): void {
    this.session.kill();
  }

  #startStream(): void {
    const { link, reply } = this.session;
    link.isolated(() => reply.streamRaw(this.#held));
    [this.#stage, this.#streamed, this.#held] = ['streaming', this.#held.length, new ByteChunks()];
    link.wake();
  }

  #say(line: string): void {
    this.session.link.send(Slice.ofText(`${line}\r\n`));
  }
}
