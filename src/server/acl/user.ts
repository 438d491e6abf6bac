import type { Denial, Grants, User } from '../../contract/acl';
import type { CommandInfo } from '../../contract/description';
import type { Request } from '../../protocol/frame-parser';
import { Slice } from '../../support/bytes/slice';
import { lowerCase } from '../../support/bytes/words';
import { messageOf } from '../../support/reply-error';
import { load } from '../../support/runtime/lazy';
import type { Selector } from './selector';

/** When every selector denies a request, the reason that is latest in this list is reported. */
const REASONS: readonly Denial['reason'][] = ['command', 'key', 'channel'];

interface Profile {
  isOn: boolean;
  needsNoPassword: boolean;
  sanitizes: boolean;
  hashes: string[];
  /** The first is the user's own. */
  selectors: Selector[];
}

function hashOf(password: Slice): string {
  return load('node:crypto').createHash('sha256').update(password.view()).digest('hex');
}

function withoutSecrets(rule: string): string {
  return rule.replace(/(^\(?| )([<>]).*/s, '$1$2(redacted)').slice(0, 1024);
}

/** A selector may come as several words, from its opening bracket to its closing one. */
function joinSelectors(words: readonly string[]): string[] {
  const rules: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const first = at;
    while (words[first][0] === '(' && !words[at].endsWith(')')) {
      if (++at === words.length)
        throw new Error(`Unmatched parenthesis in acl selector starting at '${withoutSecrets(words[first])}'.`);
    }
    rules.push(words.slice(first, at + 1).join(' '));
  }
  return rules;
}

/** A user. Its connections hold this very object, so a change reaches them at once. */
export class AclUser implements User {
  /** Whether no request needs checking. */
  isUnrestricted = false;
  #profile: Profile;
  readonly #newSelector: () => Selector;

  constructor(
    readonly name: string,
    newSelector: () => Selector,
  ) {
    this.#newSelector = newSelector;
    this.#profile = this.#blank();
  }

  /** Whether anyone may be this user without a password. */
  get isOpen(): boolean {
    return this.#profile.isOn && this.#profile.needsNoPassword;
  }

  get flags(): string[] {
    const { isOn, needsNoPassword, sanitizes } = this.#profile;
    return [isOn ? 'on' : 'off', ...(needsNoPassword ? ['nopass'] : []), `${sanitizes ? '' : 'skip-'}sanitize-payload`];
  }

  get passwordHashes(): readonly string[] {
    return this.#profile.hashes;
  }

  get grants(): Grants[] {
    return this.#profile.selectors.map(({ grants }) => grants);
  }

  /** Applies all of the rules, or throws and applies none. */
  apply(words: readonly string[]): void {
    const [own, ...others] = this.#profile.selectors;
    const draft = { ...this.#profile, selectors: [own.clone(), ...others] };
    for (const rule of joinSelectors(words)) {
      try {
        this.#applyTo(draft, rule);
      } catch (error) {
        throw new Error(`Error in ACL SETUSER modifier '${withoutSecrets(rule)}': ${messageOf(error)}`);
      }
    }
    this.#adopt(draft);
  }

  become(other: AclUser): this {
    this.#adopt(other.#profile);
    return this;
  }

  accepts(password: Slice): boolean {
    const { isOn, needsNoPassword, hashes } = this.#profile;
    if (!isOn || needsNoPassword) return isOn;
    // Digests have one length, so comparing them in constant time hides the password's length too.
    const given = Buffer.from(hashOf(password));
    return hashes.some((hash) => load('node:crypto').timingSafeEqual(Buffer.from(hash), given));
  }

  describe(): string {
    const [own, ...others] = this.#profile.selectors.map((selector) => selector.describe());
    const hashes = this.passwordHashes.map((hash) => `#${hash}`);
    return ['user', this.name, ...this.flags, ...hashes, own, ...others.map((rules) => `(${rules})`)].join(' ');
  }

  check(command: CommandInfo, request: Request): Denial | undefined {
    let furthest: Denial | undefined;
    for (const selector of this.#profile.selectors) {
      const denial = selector.check(command, request);
      if (denial === undefined) return undefined;
      const lead =
        furthest &&
        (REASONS.indexOf(denial.reason) - REASONS.indexOf(furthest.reason) || denial.position - furthest.position);
      if (lead === undefined || lead > 0) furthest = denial;
    }
    return furthest;
  }

  mayReadAnyKey(command: CommandInfo, request: Request): boolean {
    return this.#profile.selectors.some((selector) => selector.readsAnyKey && !selector.check(command, request));
  }

  mayListenTo(name: Slice, isPattern: boolean): boolean {
    return this.#profile.selectors.some((selector) => selector.allowsChannel(name, isPattern));
  }

  #adopt(profile: Profile): void {
    this.#profile = profile;
    this.isUnrestricted = profile.selectors.some(({ allowsAll }) => allowsAll);
  }

  #blank(): Profile {
    return { isOn: false, needsNoPassword: false, sanitizes: true, hashes: [], selectors: [this.#newSelector()] };
  }

  #applyTo(draft: Profile, rule: string): void {
    const word = lowerCase(rule);
    if (word === 'on' || word === 'off') draft.isOn = word === 'on';
    else if (/^(skip-)?sanitize-payload$/.test(word)) draft.sanitizes = word === 'sanitize-payload';
    else if (word === 'nopass' || word === 'resetpass')
      Object.assign(draft, { needsNoPassword: word === 'nopass', hashes: [] });
    else if (word === 'reset') Object.assign(draft, this.#blank());
    else if (word === 'clearselectors') draft.selectors.length = 1;
    else if (/^[<>#!]/.test(rule)) changePasswords(draft, rule[0], rule.slice(1));
    else if (/^\(.*\)$/s.test(rule)) draft.selectors.push(this.#selectorOf(rule.slice(1, -1)));
    // Valkey writes `alldbs` for every user that it does not keep to some databases.
    else if (word !== '' && word !== 'alldbs') draft.selectors[0].apply(rule);
  }

  #selectorOf(rules: string): Selector {
    const selector = this.#newSelector();
    for (const rule of rules.split(' ').filter((word) => word !== '')) {
      // In ACL LIST or a file, this bracket would be read back as the end of the selector.
      if (rule.endsWith(')')) throw new Error('Syntax error');
      selector.apply(rule);
    }
    return selector;
  }
}

/** `>` and `<` add and remove a password, and `#` and `!` its hash. */
function changePasswords(draft: Profile, sign: string, text: string): void {
  const isHash = sign === '#' || sign === '!';
  if (isHash && !/^[0-9a-f]{64}$/.test(text)) {
    throw new Error(
      'The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters',
    );
  }
  const hash = isHash ? text : hashOf(Slice.ofText(text));
  const isKnown = draft.hashes.includes(hash);
  if (sign === '>' || sign === '#') {
    draft.needsNoPassword = false;
    if (!isKnown) draft.hashes = [...draft.hashes, hash];
  } else if (isKnown) {
    draft.hashes = draft.hashes.filter((other) => other !== hash);
  } else {
    throw new Error('The password you are trying to remove from the user does not exist');
  }
}
