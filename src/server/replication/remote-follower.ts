import { ByteChunks } from '../../support/byte-chunks';
import { monotonic } from '../../support/real-time';
import { type ByteSource, Slice } from '../../support/slice';
import type { Session } from '../execution/session';
import { type Follower, secondsSince } from './roles';

const NEWLINE = Slice.ofText('\n');

/** A client that has asked for the data: first for a snapshot, unless it can resume, and then for the stream. */
export class RemoteFollower implements Follower {
  readonly host: string;
  readonly port: number;
  acknowledged = 0;
  synced = -1;
  #stage: 'waiting' | 'copying' | 'streaming' = 'waiting';
  /** The stream since its snapshot was begun. */
  #held = new ByteChunks();
  #streamed = 0;
  #acknowledgedAt: number = monotonic();
  #heardAt: number = monotonic();
  #progress = '';

  /** One that sent SYNC is not told its place in the stream, and acknowledges nothing. */
  constructor(
    readonly session: Session,
    readonly knowsOffsets: boolean,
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

  get state(): Follower['state'] {
    if (this.#stage !== 'streaming') return 'wait_bgsave';
    return this.session.link.outputBytes > this.#streamed ? 'send_bulk' : 'online';
  }

  get lag(): number {
    return secondsSince(this.#acknowledgedAt, monotonic());
  }

  /** The snapshot does not count, or no replica could take one that is larger than its output limit. */
  get unsentBytes(): number {
    return this.#stage === 'streaming' ? Math.min(this.session.link.outputBytes, this.#streamed) : this.#held.length;
  }

  /** False for one that will never say. */
  lacks(offset: number): boolean {
    if (!this.knowsOffsets || this.session.introduction.wantsOnlyCopy) return false;
    return this.state !== 'online' || this.acknowledged < offset;
  }

  acknowledge(offset: number, synced: number): void {
    if (offset > this.acknowledged) this.acknowledged = offset;
    if (synced > this.synced) this.synced = synced;
    this.#acknowledgedAt = monotonic();
  }

  resume(id: string, missed: readonly Slice[]): void {
    this.#say(`+CONTINUE${this.session.introduction.followsNewId ? ` ${id}` : ''}`);
    this.#stage = 'streaming';
    for (const piece of missed) this.send(piece);
  }

  beginCopy(id: string, offset: number): void {
    if (this.knowsOffsets) this.#say(`+FULLRESYNC ${id} ${offset}`);
    this.#stage = 'copying';
  }

  sendCopy(copy: ByteSource): void {
    const { link, reply, introduction } = this.session;
    link.guarded(() => {
      reply.streamUnended(copy);
      reply.streamRaw(this.#held);
      [this.#stage, this.#streamed, this.#held] = ['streaming', this.#held.length, new ByteChunks()];
      this.#acknowledgedAt = this.#heardAt = monotonic();
      if (introduction.wantsOnlyCopy) link.quit();
      link.wake();
    });
  }

  send(bytes: Slice): void {
    const { link, introduction } = this.session;
    if (this.#stage === 'waiting' || introduction.wantsOnlyCopy) return;
    if (this.#stage === 'streaming') {
      this.#streamed += bytes.length;
      link.send(bytes);
      return;
    }
    link.guarded(() => this.#held.add(bytes.view()));
    link.enforceOutputLimit();
  }

  /** Called once a second. Returns false if it has neither spoken nor taken its snapshot for `timeout` seconds. */
  review(timeout: number): boolean {
    const { link } = this.session;
    const { state } = this;
    // A replica gives up on a primary that is silent.
    if (state === 'wait_bgsave') link.send(NEWLINE);
    const progress = `${link.inputMark} ${state === 'send_bulk' ? link.outputBytes - this.#streamed : state}`;
    if (progress !== this.#progress || state === 'wait_bgsave') this.#heardAt = monotonic();
    this.#progress = progress;
    return secondsSince(this.#heardAt, monotonic()) < timeout || (state === 'online' && !this.knowsOffsets);
  }

  close(): void {
    this.session.kill();
  }

  #say(line: string): void {
    this.session.link.send(Slice.ofText(`${line}\r\n`));
  }
}
