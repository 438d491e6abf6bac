import type { ReplyWriter } from '../protocol/reply-writer';
import type { Database } from '../store/keyspace/database';
import type { RedisVersion } from '../support/version';
import type { Arguments } from './arguments';
import type { Client } from './client';
import type { Host } from './host';
import type { Journal } from './journal';

/** What a handler is given. */
export interface Context {
  readonly db: Database;
  readonly args: Arguments;
  readonly reply: ReplyWriter;
  /** The time, which stands still for a whole command, transaction or script. */
  readonly now: number;
  /** The Redis version to answer as. A command from the AOF or a primary may use the options of any version. */
  readonly version: RedisVersion;
  readonly client: Client;
  readonly server: Host;
  /** Present while writes go to the AOF or to replicas. */
  readonly journal: Journal | undefined;
}
