import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import type { ReplyWriter } from '../../protocol/reply-writer';
import { servesRest } from '../../settings/table';
import { TYPE_NAMES } from '../../store/types/data-type';
import { globSelects } from '../../support/bytes/glob';
import type { Slice } from '../../support/bytes/slice';
import { UINT64_MAX } from '../../support/numbers/integers';

export interface ScanOptions {
  count: number;
  selects: (name: Slice) => boolean;
  type: string | undefined;
  withValues: boolean;
  /** Upstash's option, which a server with its REST API has too. */
  withTypes: boolean;
}

/** Redis takes any unsigned 64-bit cursor. Ours have 32 bits. */
export function nextCursor({ args, version }: Context): number {
  const text = args.next().text(64);
  const form = version.answersAs(7, 4, 'valkey 8.0') ? /^\s*(\+?\d+|-00+)$/ : /^([+-]?\d+)?$/;
  if (!form.test(text) || BigInt(text.replace('-', '')) > UINT64_MAX) throw refusal('invalid cursor');
  return Number(BigInt.asUintN(32, BigInt(text)));
}

export function readScanOptions(
  { args, version, server }: Context,
  extra?: 'type' | 'novalues' | 'noscores',
): ScanOptions {
  const options: ScanOptions = { count: 10, selects: () => true, type: undefined, withValues: true, withTypes: false };
  while (args.remaining > 0) {
    if (args.take('count', 1)) {
      options.count = args.integer();
      if (options.count < 1) throw errors.syntax;
    } else if (args.take('match', 1)) {
      const pattern = args.next();
      options.selects = (name) => globSelects(pattern, name);
    } else if (extra === 'type' && args.take('type', 1)) {
      options.type = args.keyword();
      if (version.answersAs('valkey 8.0') && !TYPE_NAMES.some((name) => name === options.type))
        throw refusal(`unknown type name '${shown(args.previous)}'`);
    } else if (extra === 'type' && servesRest(server.settings) && args.take('withtype')) {
      options.withTypes = true;
    } else if (extra === 'novalues' && version.offers(7, 4, 'valkey 8.0') && args.take('novalues')) {
      options.withValues = false;
    } else if (version.answersAs('valkey 8.0') && args.take('noscores')) {
      if (extra !== 'noscores') throw refusal('NOSCORES option can only be used in ZSCAN');
      options.withValues = false;
    } else if (version.answersAs(7, 4, 'valkey 8.0') && args.take('novalues')) {
      throw refusal('NOVALUES option can only be used in HSCAN');
    } else {
      throw errors.syntax;
    }
  }
  return options;
}

/** Answers with the cursor that `scan` returns, and the words that it adds. */
export function replyPage(reply: ReplyWriter, scan: (add: (word: Slice | string) => void) => number): void {
  const start = reply.length;
  let count = 0;
  const next = scan((word) => {
    reply.value(word);
    count++;
  });
  reply.prepend(reply.length - start, () => {
    reply.array(2);
    reply.text(String(next));
    reply.array(count);
  });
}
