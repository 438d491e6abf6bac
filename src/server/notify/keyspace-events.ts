import type { PubSubControl } from '../../contract/pubsub';
import { EVENT_CLASSES, type KeyEvent } from '../../store/keyspace/events';
import { Slice } from '../../support/bytes/slice';

/** The letters of `notify-keyspace-events` that ask for the fields of a hash too. */
export const SUBKEY_LETTERS = /[STIV]/;

/** Publishes a keyspace notification on each kind of channel that `letters` select. */
export function notify(
  pubsub: PubSubControl,
  letters: string,
  db: number,
  key: Slice,
  event: KeyEvent,
  fields?: readonly Slice[],
): void {
  if (!letters.includes(EVENT_CLASSES.get(event) as string)) return;
  const publish = (kind: string, subject: string, message: string): number =>
    pubsub.publish('channel', Slice.ofText(`__${kind}@${db}__:${subject}`), Slice.ofText(message));
  const name = key.text();
  if (letters.includes('K')) publish('keyspace', name, event);
  if (letters.includes('E')) publish('keyevent', event, name);
  if (fields === undefined || !SUBKEY_LETTERS.test(letters)) return;
  const list = fields.map((field) => `${field.length}:${field.text()}`).join();
  if (letters.includes('S')) publish('subkeyspace', name, `${event}|${list}`);
  if (letters.includes('T')) publish('subkeyevent', event, `${name.length}:${name}|${list}`);
  // A line break parts the key from the field, so it may not be in the key.
  if (letters.includes('I') && !name.includes('\n'))
    for (const field of fields) publish('subkeyspaceitem', `${name}\n${field.text()}`, event);
  if (letters.includes('V')) publish('subkeyspaceevent', `${event}|${name}`, list);
}
