import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { type CommandInfo, FLAGS, type Flag, type Version } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import type { KeyPlace } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import type { ReplyValue, ReplyWriter } from '../../protocol/reply-writer';
import { globMatches } from '../../support/bytes/glob';
import { Slice } from '../../support/bytes/slice';
import { type DocumentedArgument, parseSyntax } from './syntax';

const flags: Flag[] = ['loading', 'stale'];

function writeStatusSet(reply: ReplyWriter, words: readonly string[]): void {
  reply.set(words.length);
  for (const word of words) reply.status(word);
}

/** A place as Redis describes it: where the search begins, and how the keys are found from there. */
function searchFor(place: KeyPlace): [begin: ReplyValue, find: ReplyValue] {
  const range = (lastkey: number, keystep = 1, limit = 0): ReplyValue => ({
    type: 'range',
    spec: { lastkey, keystep, limit },
  });
  switch (place.kind) {
    case 'range':
      return [
        { type: 'index', spec: { index: place.first } },
        range(place.last < 0 ? place.last : place.last - place.first, place.step),
      ];
    case 'counted':
      return [
        { type: 'index', spec: { index: place.at } },
        { type: 'keynum', spec: { keynumidx: 0, firstkey: 1, keystep: place.step } },
      ];
    case 'all after':
      return [{ type: 'keyword', spec: { keyword: place.keyword.toUpperCase(), startfrom: -2 } }, range(-1)];
    case 'computed':
      return [
        { type: 'unknown', spec: {} },
        { type: 'unknown', spec: {} },
      ];
    default:
      return [
        { type: 'keyword', spec: { keyword: place.keyword.toUpperCase(), startfrom: place.from } },
        place.kind === 'after' ? range(0) : range(-1, 1, 2),
      ];
  }
}

function writeKeySpecs(reply: ReplyWriter, { keys }: CommandInfo): void {
  reply.set(keys.length);
  for (const [index, { use, place }] of keys.entries()) {
    // In SORT, a BY or GET pattern may itself spell STORE, so the key after that keyword is reported as unknown.
    const followsPatterns = keys[index - 1]?.place.kind === 'computed';
    const [begin, find] = searchFor(followsPatterns ? { kind: 'computed' } : place);
    reply.map(3);
    reply.text('flags');
    writeStatusSet(reply, use.split(' '));
    for (const value of ['begin_search', begin, 'find_keys', find]) reply.value(value);
  }
}

/** The first and last of the keys whose positions are fixed, and their step. */
function fixedRange({ keys }: CommandInfo): number[] {
  const ranges = keys.flatMap(({ place }) => (place.kind === 'range' ? place : []));
  return ranges.length === 0 ? [0, 0, 0] : [ranges[0].first, ranges[ranges.length - 1].last, ranges[0].step];
}

function writeInfo(reply: ReplyWriter, described: CommandInfo | undefined): void {
  if (!described) {
    reply.nil();
    return;
  }
  const { name, arity, subcommands } = described;
  reply.array(10);
  reply.text(name);
  reply.integer(arity);
  writeStatusSet(
    reply,
    FLAGS.filter((flag) => described.flags.has(flag)),
  );
  for (const position of fixedRange(described)) reply.integer(position);
  writeStatusSet(
    reply,
    described.categories.map((category) => `@${category}`),
  );
  const tips = described.declaration.tips?.split(' ') ?? [];
  reply.set(tips.length);
  for (const tip of tips) reply.text(tip);
  writeKeySpecs(reply, described);
  if (subcommands.length === 0) reply.set(0);
  else reply.array(subcommands.length);
  for (const subcommand of subcommands) writeInfo(reply, subcommand);
}

function writeArguments(reply: ReplyWriter, documented: readonly DocumentedArgument[]): void {
  reply.text('arguments');
  reply.array(documented.length);
  for (const { name, type, token, flags: marks, parts } of documented) {
    reply.map(2 + Number(token !== undefined) + Number(marks.length > 0) + Number(parts !== undefined));
    for (const word of ['name', name, 'type', type, ...(token === undefined ? [] : ['token', token])]) reply.text(word);
    if (marks.length > 0) {
      reply.text('flags');
      writeStatusSet(reply, marks);
    }
    if (parts) writeArguments(reply, parts);
  }
}

function writeDocs(reply: ReplyWriter, commands: readonly CommandInfo[]): void {
  reply.map(commands.length);
  for (const { name, group, declaration, subcommands } of commands) {
    reply.text(name);
    const { summary, since } = declaration;
    const fields = ['summary', summary, ...(since ? ['since', since] : []), 'group', group];
    reply.map(fields.length / 2 + Number(Boolean(declaration.syntax)) + Number(subcommands.length > 0));
    for (const word of fields) reply.text(word);
    if (declaration.syntax) writeArguments(reply, parseSyntax(declaration.syntax));
    if (subcommands.length === 0) continue;
    reply.text('subcommands');
    writeDocs(reply, subcommands);
  }
}

function topLevel({ server }: Context): CommandInfo[] {
  return server.commands.all.filter(({ depth, calledAs }) => depth === 1 && calledAs !== '');
}

/** The commands that the remaining arguments name, or all of them. */
function chosen(context: Context): (CommandInfo | undefined)[] {
  const { args, server } = context;
  return args.remaining === 0 ? topLevel(context) : args.rest().map((name) => server.commands.named(name.text(64)));
}

function describe(context: Context): void {
  const commands = chosen(context);
  context.reply.array(commands.length);
  for (const described of commands) writeInfo(context.reply, described);
}

export const all = command({
  name: 'command',
  summary: 'Describes every command.',
  since: '2.8.13',
  arity: -1,
  flags,
  categories: ['connection'],
  tips: TIPS.orderVaries,
  run: describe,
});

export const info = command({
  name: 'command|info',
  summary: 'Describes commands.',
  since: '2.8.13',
  syntax: '[command-name...]',
  arity: -2,
  flags,
  categories: ['connection'],
  tips: TIPS.orderVaries,
  run: describe,
});

export const count = command({
  name: 'command|count',
  summary: 'Counts the commands.',
  since: '2.8.13',
  arity: 2,
  flags,
  categories: ['connection'],
  run: (context) => context.reply.integer(topLevel(context).length),
});

export const docs = command({
  name: 'command|docs',
  summary: "Gives commands' summaries and arguments.",
  since: '7.0.0',
  syntax: '[command-name...]',
  arity: -2,
  flags,
  categories: ['connection'],
  tips: TIPS.orderVaries,
  run: (context) =>
    writeDocs(
      context.reply,
      chosen(context).filter((found) => found !== undefined),
    ),
});

export const list = command({
  name: 'command|list',
  summary: 'Names the commands.',
  since: '7.0.0',
  syntax: '[FILTERBY (MODULE module-name|ACLCAT category|PATTERN pattern)]',
  arity: -2,
  flags,
  categories: ['connection'],
  tips: TIPS.orderVaries,
  run({ args, reply, server }) {
    let commands = server.commands.all;
    if (args.remaining === 3 && args.take('filterby')) {
      const filter = args.choice('module', 'aclcat', 'pattern');
      const value = args.next().text(1024).toLowerCase();
      commands = commands.filter((listed) =>
        filter === 'pattern'
          ? globMatches(Slice.ofText(value), Slice.ofText(listed.name))
          : filter === 'aclcat' && listed.categories.some((category) => category === value),
      );
    }
    if (args.remaining > 0) throw errors.syntax;
    reply.value(commands.map(({ name }) => name));
  },
});

function keyPicker(name: string, since: Version, withUses: boolean): Declaration {
  return command({
    name: `command|${name}`,
    summary: `Picks the keys out of a command${withUses ? ', with what it does to each' : ''}.`,
    since,
    syntax: 'command [arg...]',
    arity: -3,
    flags,
    categories: ['connection'],
    run({ args, reply, server }) {
      const request = args.rest();
      const found = server.commands.find(request);
      if (!found) throw refusal('Invalid command specified');
      if (found.keys.every(({ use }) => use === 'not_key')) throw refusal('The command has no key arguments');
      if (!found.accepts(request.length)) throw refusal('Invalid number of arguments specified for command');
      const keys = found.keysOf(request);
      if (keys.length === 0 && !found.flags.has('no_mandatory_keys'))
        throw refusal('Invalid arguments specified for command');
      reply.array(keys.length);
      for (const { position, use } of keys) {
        if (withUses) reply.array(2);
        reply.bulk(request[position]);
        if (withUses) writeStatusSet(reply, use.split(' '));
      }
    },
  });
}

export const getkeys = keyPicker('getkeys', '2.8.13', false);
export const getkeysandflags = keyPicker('getkeysandflags', '7.0.0', true);
