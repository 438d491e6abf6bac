import type { Context } from '../../contract/context';
import { shown } from '../../contract/errors';
import type { Consumer, ConsumerGroup } from '../../store/types/streams/consumer-group';
import type { Delivery } from '../../store/types/streams/pending';
import { Progress } from '../../store/types/streams/progress';
import type { ReadonlyStream } from '../../store/types/streams/stream';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import type { StreamId } from '../../store/types/streams/stream-id';
import type { Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import { ReplyError } from '../../support/reply-error';

export function noGroupInKey(key: Slice, group: Slice): ReplyError {
  return new ReplyError(`NOGROUP No such consumer group '${shown(group)}' for key name '${shown(key)}'`);
}

/** A consumer group that a command is working on. It announces and journals each change, as effects that replay. */
export class OpenGroup {
  readonly #context: Context;

  constructor(
    context: Context,
    readonly key: Slice,
    readonly stream: Stream,
    readonly group: ConsumerGroup,
  ) {
    this.#context = context;
  }

  static at(context: Context, key: Slice, name: Slice, errorEnding = ''): OpenGroup {
    // As in Redis, it counts as a read, though the group may then be changed.
    const entry = context.db.find(key);
    const stream = context.db.openForWrite(STREAM, entry === 0 ? 0 : context.db.keyspace.preserve(entry));
    const group = stream?.group(name);
    if (!stream || !group) {
      throw new ReplyError(`NOGROUP No such key '${shown(key)}' or consumer group '${shown(name)}'${errorEnding}`);
    }
    return new OpenGroup(context, key, stream, group);
  }

  /** Finds or makes a consumer, and notes that it was seen. */
  visit(name: Slice): Consumer {
    const { db, now, journal } = this.#context;
    let consumer = this.group.consumer(name);
    if (!consumer) {
      consumer = this.group.addConsumer(name, now);
      db.changed(this.key, 'xgroup-createconsumer');
      journal?.instead(['XGROUP', 'CREATECONSUMER', this.key, this.group.name, name]);
    }
    consumer.seenTime = now;
    return consumer;
  }

  assign(id: StreamId, consumer: Consumer, time: number, count: Int): void {
    const { db, journal } = this.#context;
    this.group.assign(id, consumer, time, count);
    db.changed(this.key, 'xgroup-progress');
    journal?.instead([
      'XCLAIM',
      this.key,
      this.group.name,
      consumer.name,
      0,
      `${id}`,
      'TIME',
      time,
      'RETRYCOUNT',
      count,
      'FORCE',
      'JUSTID',
    ]);
  }

  /** Makes an entry pending no more. */
  abandon(delivery: Delivery): void {
    const { db, journal } = this.#context;
    journal?.instead(['XACK', this.key, this.group.name, `${delivery.id}`]);
    this.group.acknowledge(delivery);
    db.changed(this.key, 'xgroup-progress');
  }

  notePosition(): void {
    const { db, journal } = this.#context;
    const { name, lastId, entriesRead } = this.group;
    db.changed(this.key, 'xgroup-progress');
    journal?.instead(['XGROUP', 'SETID', this.key, name, `${lastId}`, 'ENTRIESREAD', entriesRead]);
  }
}

export function progressOf({ version }: Context, stream: ReadonlyStream): Progress {
  return new Progress(
    stream,
    version.answersAs(8, 0) ? 'redis 8' : version.answersAs('valkey 8.0') ? 'valkey 8' : 'redis 7',
  );
}
