import { expect, test } from 'vitest';
import { globMatches } from '../../src/support/bytes/glob';
import { slice } from '../support/properties';

test('a pattern that would make a backtracking matcher run for ever gets its answer', () => {
  const pattern = slice(`${'a*'.repeat(200)}b`);
  expect(globMatches(pattern, slice('a'.repeat(5000)))).toBe(false);
  expect(globMatches(pattern, slice(`${'a'.repeat(5000)}b`))).toBe(true);
});
