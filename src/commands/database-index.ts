import type { Database } from '../store/database';
import type { Context } from './context';
import { errors } from './errors';

export function databaseAt({ server }: Context, index: number): Database {
  const { databases } = server.store;
  if (index < 0 || index >= databases.length) throw errors.dbIndex;
  return databases[index];
}
