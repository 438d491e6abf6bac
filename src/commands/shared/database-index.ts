import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import type { Database } from '../../store/keyspace/database';

export function databaseAt({ server }: Context, index: number): Database {
  const { databases } = server.store;
  if (index < 0 || index >= databases.length) throw errors.dbIndex;
  return databases[index];
}
