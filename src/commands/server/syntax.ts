/** An argument as COMMAND DOCS describes it. */
export interface DocumentedArgument {
  readonly name: string;
  readonly type: 'key' | 'string' | 'pure-token' | 'oneof' | 'block';
  readonly token?: string;
  readonly flags: readonly string[];
  readonly parts?: readonly DocumentedArgument[];
}

const KEY_NAMES = /^(key\d?|source|destination|destkey|sourcekey|newkey)$/;

function withFlag(argument: DocumentedArgument, flag: string): DocumentedArgument {
  const flags = [...argument.flags, flag];
  return { ...argument, flags };
}

function asOne(parts: DocumentedArgument[], type: 'oneof' | 'block'): DocumentedArgument {
  if (parts.length === 1) return parts[0];
  const [first, ...rest] = parts;
  // A keyword and what follows it are one argument with a token.
  if (type === 'block' && first.type === 'pure-token' && first.flags.length === 0) {
    const value = asOne(rest, type);
    if (value.token === undefined && !value.flags.includes('optional')) return { ...value, token: first.token };
  }
  return { name: parts.map(({ name }) => name).join('-'), type, flags: [], parts };
}

/** Reads a declaration's syntax: `[optional]`, `(grouped)`, `a|b`, `repeated...` and upper-case keywords. */
export function parseSyntax(syntax: string): DocumentedArgument[] {
  const tokens: string[] = syntax.match(/\.\.\.|[[\]()|]|[^\s[\]()|.]+/g) ?? [];

  function readItem(token: string): DocumentedArgument {
    if (token !== '[' && token !== '(') {
      if (!/[a-z]/.test(token)) return { name: token.toLowerCase(), type: 'pure-token', token, flags: [] };
      return { name: token, type: KEY_NAMES.test(token) ? 'key' : 'string', flags: [] };
    }
    const choices = [asOne(readSequence(), 'block')];
    while (tokens.shift() === '|') choices.push(asOne(readSequence(), 'block'));
    return token === '[' ? withFlag(asOne(choices, 'oneof'), 'optional') : asOne(choices, 'oneof');
  }

  function readSequence(): DocumentedArgument[] {
    const items: DocumentedArgument[] = [];
    while (tokens.length > 0 && !'])|'.includes(tokens[0])) {
      const token = tokens.shift() as string;
      if (token !== '...') {
        items.push(readItem(token));
        continue;
      }
      const repeated = withFlag(items.pop() as DocumentedArgument, 'multiple');
      items.push(repeated.token === undefined ? repeated : withFlag(repeated, 'multiple_token'));
    }
    return items;
  }

  return readSequence();
}
