import { explainDenial } from '../../contract/acl';
import { toInteger } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import { CATEGORIES, type Flag } from '../../contract/description';
import { errors, refusal, shown } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { load } from '../../support/runtime/lazy';

const flags: Flag[] = ['noscript', 'loading', 'stale'];
const forAnyone = { since: '6.0.0', flags } as const;
const forAdmins = { since: '6.0.0', flags: ['admin', ...flags] } as const;
const hidesArguments: Declaration['isSecret'] = (_, position) => position > 1;
const LONGEST_RULE = 64 * 1024;
const MOST_PASSWORD_BITS = 4096;

export const setuser = command({
  name: 'acl|setuser',
  summary: "Makes a user, or changes a user's rules.",
  syntax: 'username [rule...]',
  arity: -3,
  ...forAdmins,
  tips: TIPS.onEveryNode,
  isSecret: hidesArguments,
  run({ args, reply, server }) {
    const words = args.rest();
    if (words.some(({ length }) => length > LONGEST_RULE)) throw refusal('A name or a rule is longer than 64 KiB');
    const [name, ...rules] = words.map((word) => word.text());
    server.acl.set(name, rules);
    reply.ok();
  },
});

export const getuser = command({
  name: 'acl|getuser',
  hasSecretReply: () => true,
  summary: "Returns a user's rules.",
  syntax: 'username',
  arity: 3,
  ...forAdmins,
  isSecret: hidesArguments,
  run({ args, reply, server }) {
    const user = server.acl.find(args.next().text(LONGEST_RULE + 1));
    if (!user) return reply.nil();
    const [own, ...selectors] = user.grants;
    reply.map(6);
    reply.text('flags');
    reply.set(user.flags.length);
    for (const flag of user.flags) reply.text(flag);
    const rest = { passwords: [...user.passwordHashes], ...own, selectors: selectors.map((grants) => ({ ...grants })) };
    for (const part of Object.entries(rest).flat()) reply.value(part);
  },
});

export const deluser = command({
  name: 'acl|deluser',
  summary: 'Deletes users, and closes their connections.',
  syntax: 'username...',
  arity: -3,
  ...forAdmins,
  tips: TIPS.onEveryNode,
  isSecret: hidesArguments,
  run({ args, reply, server: { acl } }) {
    const names = args.rest().map((name) => name.text(LONGEST_RULE + 1));
    if (names.includes(acl.defaultUser.name)) throw refusal("The 'default' user cannot be removed");
    reply.integer(names.filter((name) => acl.delete(name)).length);
  },
});

export const list = command({
  name: 'acl|list',
  hasSecretReply: () => true,
  summary: "Lists the users' rules.",
  arity: 2,
  ...forAdmins,
  run: ({ reply, server }) => reply.value(server.acl.all().map((user) => user.describe())),
});

export const users = command({
  name: 'acl|users',
  summary: 'Lists the users.',
  arity: 2,
  ...forAdmins,
  run: ({ reply, server }) => reply.value(server.acl.all().map(({ name }) => name)),
});

export const whoami = command({
  name: 'acl|whoami',
  summary: "Returns the connection's user.",
  arity: 2,
  ...forAnyone,
  run: ({ reply, client }) => reply.text(client.user.name),
});

export const cat = command({
  name: 'acl|cat',
  summary: 'Lists the categories, or the commands of one.',
  syntax: '[category]',
  arity: -2,
  ...forAnyone,
  run({ args, reply, server }) {
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    if (args.remaining === 0) return reply.value([...CATEGORIES]);
    const category = CATEGORIES.find((name) => args.take(name));
    if (!category) throw refusal(`Unknown category '${shown(args.next(), 128)}'`);
    reply.value(server.commands.all.filter(({ categories }) => categories.includes(category)).map(({ name }) => name));
  },
});

export const genpass = command({
  name: 'acl|genpass',
  hasSecretReply: () => true,
  summary: 'Makes a random password.',
  syntax: '[bits]',
  arity: -2,
  ...forAnyone,
  run({ args, reply }) {
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    const bits = args.remaining > 0 ? args.integer() : 256;
    if (bits <= 0 || bits > MOST_PASSWORD_BITS) {
      throw refusal(
        `ACL GENPASS argument must be the number of bits for the output password, a positive number up to ${MOST_PASSWORD_BITS}`,
      );
    }
    const digits = load('node:crypto')
      .randomBytes(Math.ceil(bits / 8))
      .toString('hex');
    reply.text(digits.slice(0, Math.ceil(bits / 4)));
  },
});

export const dryrun = command({
  name: 'acl|dryrun',
  summary: 'Says whether a user may run a command.',
  syntax: 'username command [arg...]',
  arity: -4,
  ...forAdmins,
  since: '7.0.0',
  // The command that is tried may carry a password.
  isSecret: (_, position) => position > 3,
  run({ args, reply, server }) {
    const name = args.next();
    const user = server.acl.find(name.text(LONGEST_RULE + 1));
    if (!user) throw refusal(`User '${shown(name)}' not found`);
    const request = args.rest();
    const tried = server.commands.find(request);
    if (!tried) throw refusal(`Command '${shown(request[0])}' not found`);
    if (!tried.accepts(request.length)) throw errors.arity(tried.name);
    const denial = user.check(tried, request);
    if (denial) reply.text(explainDenial(user, tried, denial, request[denial.position].text(LONGEST_RULE)));
    else reply.ok();
  },
});

export const log = command({
  name: 'acl|log',
  summary: 'Returns the latest refusals, or forgets them.',
  syntax: '[count|RESET]',
  arity: -2,
  ...forAdmins,
  run({ args, reply, server: { acl } }) {
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    if (!args.take('reset'))
      return reply.value(acl.latestLog(args.remaining > 0 ? Math.max(0, toInteger(args.next())) : 10));
    acl.resetLog();
    reply.ok();
  },
});

export const loadFile = command({
  name: 'acl|load',
  summary: 'Replaces the users by those of aclfile.',
  arity: 2,
  ...forAdmins,
  run({ reply, server }) {
    server.acl.load();
    reply.ok();
  },
});

export const save = command({
  name: 'acl|save',
  summary: 'Writes the users to aclfile.',
  arity: 2,
  ...forAdmins,
  tips: TIPS.onEveryNode,
  run({ reply, server }) {
    server.acl.save();
    reply.ok();
  },
});
