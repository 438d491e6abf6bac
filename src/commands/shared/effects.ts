import type { Journal, Word } from '../../contract/journal';
import type { Slice } from '../../support/bytes/slice';

const WORDS_PER_EFFECT = 256;

/** Journals `head` followed by the arguments that `forEach` gives, split into several commands to keep each small. */
export function journalInBatches(
  journal: Journal | undefined,
  head: readonly Word[],
  forEach: (add: (word: Slice) => void) => void,
): void {
  if (!journal) return;
  let effect = [...head];
  forEach((word) => {
    if (effect.push(word) < WORDS_PER_EFFECT) return;
    journal.instead(effect);
    effect = [...head];
  });
  if (effect.length > head.length) journal.instead(effect);
}
