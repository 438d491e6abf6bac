import { command } from '../../contract/command';
import { refusal } from '../../contract/errors';
import { eachKey, oneKey } from '../../contract/keys';
import { combine } from '../../store/bits/bit-operations';
import { EMPTY } from '../../support/bytes/slice';

const LATER = ['diff', 'diff1', 'andor', 'one'] as const;

export const bitop = command({
  name: 'bitop',
  summary: 'Combines strings bit by bit, and stores the result.',
  since: '2.6.0',
  syntax: '(AND|OR|XOR|NOT|DIFF|DIFF1|ANDOR|ONE) destkey key...',
  arity: -4,
  flags: ['write', 'denyoom'],
  keys: [oneKey('OW update', 2), eachKey('RO access', 3)],
  run({ db, args, reply, server, version }) {
    const operation = args.choice('and', 'or', 'xor', 'not', ...(version.offers(8, 2) ? LATER : []));
    const destination = args.next();
    if (operation === 'not' && args.remaining > 1) throw refusal('BITOP NOT must be called with a single source key.');
    if ((operation === 'diff' || operation === 'diff1' || operation === 'andor') && args.remaining < 2) {
      throw refusal(`BITOP ${operation.toUpperCase()} must be called with at least two source keys.`);
    }
    const sources = args.rest().map((key) => db.getBitmap(key) ?? EMPTY);
    const entry = db.findForWrite(destination);
    const result = combine(server.store.pages, operation, sources);
    reply.integer(result.length);
    if (result.length === 0) {
      db.delete(destination);
      return;
    }
    db.keyspace.markEdited(db.setString(entry, destination, result));
    db.changed(destination, 'set');
  },
});
