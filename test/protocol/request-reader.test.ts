import fc from 'fast-check';
import RedisParser from 'redis-parser';
import { expect, test, vi } from 'vitest';
import { FrameParser } from '../../src/protocol/frame-parser';
import { RequestReader } from '../../src/protocol/request-reader';
import { SpareBuffers } from '../../src/protocol/spare-buffers';
import { quoteWord } from '../../src/support/bytes/words';
import { check, longArray } from '../support/properties';
import { encodeCommand } from '../support/raw-client';

const LIMITS = { protoMaxBulkLen: 2 ** 29, protoMaxArguments: 2 ** 22 };

/** Feeds pieces through one reused buffer, as a socket does. With `stopEvery`, it keeps putting requests back. */
function readAll(input: Buffer, pieceSizes: number[], stopEvery = Infinity) {
  const reader = new RequestReader(new FrameParser(), new SpareBuffers(), LIMITS);
  const shared = Buffer.alloc(input.length);
  const requests: string[][] = [];
  for (let at = 0, turn = 0; at < input.length; turn++) {
    const length = input.copy(shared, 0, at, at + pieceSizes[turn % pieceSizes.length]);
    at += length;
    reader.feed(shared, length);
    for (let batch = reader.nextBatch(true); batch; batch = reader.nextBatch(true)) {
      const taken = batch.slice(0, stopEvery);
      requests.push(...taken.map((request) => request.map((word) => word.text())));
      reader.unread(batch, taken.length);
    }
    reader.retain();
    shared.fill('*');
  }
  return { requests, problem: reader.problem, reader };
}

const word = fc.oneof(
  fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes).toString('latin1')),
  fc.constantFrom('\r\n', '*1\r\n$1\r\n', 'x'.repeat(3000)),
);
const command = fc.record({
  words: fc.array(word, { minLength: 1, maxLength: 5 }),
  isInline: fc.boolean(),
  noise: fc.constantFrom('', '', '\r\n', '*0\r\n', '*-1\r\n'),
});
const commands = longArray(command, 60);
const pieces = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 9000 })), { minLength: 1 });

function encodeAll(list: { words: string[]; isInline: boolean; noise: string }[]): Buffer {
  return Buffer.concat(
    list.flatMap(({ words, isInline, noise }) => [
      Buffer.from(noise),
      isInline
        ? Buffer.from(`${words.map(quoteWord).join(' ')}\r\n`)
        : encodeCommand(words.map((text) => Buffer.from(text, 'latin1'))),
    ]),
  );
}

test('requests come out whole and in order, wherever the input is split or reading stops', () => {
  check(
    fc.property(commands, pieces, fc.constantFrom(1, 3, Infinity), (list, sizes, stopEvery) => {
      const { requests, problem } = readAll(encodeAll(list), sizes, stopEvery);
      expect([requests, problem]).toEqual([list.map(({ words }) => words), undefined]);
    }),
  );
});

test('damaged input reads the same whole as in pieces', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('*$-09\r\n"\0x'))), {
    minLength: 1,
    maxLength: 4,
  });
  check(
    fc.property(commands, pieces, damage, (list, sizes, changes) => {
      const input = encodeAll(list.map((item) => ({ ...item, words: item.words.map((text) => text.slice(0, 12)) })));
      for (const [at, byte] of changes) input[at % input.length] = byte;
      const { requests, problem } = readAll(input, [input.length]);
      expect(readAll(input, sizes)).toMatchObject({ requests, problem });
    }),
    400,
  );
});

test('announcing a huge frame allocates nothing', () => {
  const { reader, problem } = readAll(Buffer.from('*4000000\r\n$500000000\r\nabc'), [100]);
  expect([problem, reader.capacity]).toEqual([undefined, 256]);
});

test('a value that trickles in is moved a logarithmic number of times', () => {
  const reader = new RequestReader(new FrameParser(), new SpareBuffers(), LIMITS);
  const input = encodeCommand(['SET', 'key', Buffer.alloc(4_000_000)]);
  const capacities = new Set<number>();
  let lengths: number[] | undefined;
  for (let at = 0; at < input.length; at += 100) {
    const piece = input.subarray(at, at + 100);
    reader.feed(piece, piece.length);
    lengths = reader.nextBatch(true)?.[0].map(({ length }) => length);
    reader.retain();
    capacities.add(reader.capacity);
  }
  expect(lengths).toEqual([3, 3, 4_000_000]);
  expect(capacities.size).toBeLessThan(Math.log2(input.length));
});

test('redis-parser parses the frames', () => {
  const execute = vi.spyOn(RedisParser.prototype, 'execute');
  expect(readAll(encodeCommand(['PING']), [100]).requests).toEqual([['PING']]);
  expect(execute).toHaveBeenCalledOnce();
  execute.mockRestore();
});
