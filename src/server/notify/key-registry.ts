import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';

/** What the objects behind one client's interest in a key or a channel cost, besides the name. */
export const INTEREST_BYTES = 600;

export function interestBytes({ length }: Slice): number {
  return INTEREST_BYTES + 2 * length;
}

function idOf(db: Database, key: Slice): string {
  return `${db.index} ${key.identity()}`;
}

/** The members who have an interest in one key, oldest first. */
export interface Interest<Member> {
  readonly id: string;
  readonly db: Database;
  readonly key: Slice;
  readonly members: Set<Member>;
}

/** Who is interested in which keys: the table behind WATCH and behind blocking. */
export class KeyRegistry<Member> {
  bytes = 0;
  readonly #interests = new Map<string, Interest<Member>>();

  get size(): number {
    return this.#interests.size;
  }

  find(db: Database, key: Slice): Interest<Member> | undefined {
    return this.bytes === 0 ? undefined : this.#interests.get(idOf(db, key));
  }

  within(db: Database): Interest<Member>[] {
    return [...this.#interests.values()].filter((interest) => interest.db === db);
  }

  add(db: Database, key: Slice, member: Member): Interest<Member> {
    const id = idOf(db, key);
    const interest = this.#interests.get(id) ?? { id, db, key: key.copy(), members: new Set<Member>() };
    this.#interests.set(id, interest);
    if (!interest.members.has(member)) this.bytes += interestBytes(key);
    interest.members.add(member);
    return interest;
  }

  remove(interests: Iterable<Interest<Member>>, member: Member): void {
    for (const { id, key, members } of interests) {
      if (!members.delete(member)) continue;
      this.bytes -= interestBytes(key);
      if (members.size === 0) this.#interests.delete(id);
    }
  }
}
