import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Catalog } from '../../contract/description';
import { rewriteFile } from '../../persistence/files';
import type { Configuration, UserLine } from '../../settings/configuration';
import { linesOf, sourceOf } from '../../settings/directives';
import { messageOf } from '../../support/reply-error';
import { explainFailure } from '../../support/runtime/permissions';
import { HAS_SPACE, Selector } from './selector';
import { AclUser } from './user';

const DEFAULT_RULES = ['on', 'nopass', '~*', '&*', '+@all'];
const NO_FILE =
  'This Redis instance is not configured to use an ACL file. You may want to specify users via the ACL SETUSER command and then issue a CONFIG REWRITE (assuming you have a Redis configuration file set) in order to store users in the Redis configuration.';

/** The users by name, and where they come from. What is refused throws a plain Error, and changes nothing. */
export class AclUsers {
  readonly defaultUser: AclUser;
  #byName = new Map<string, AclUser>();
  readonly #configuration: Configuration;
  readonly #catalog: Catalog;
  /** The `requirepass` that the default user was last given. */
  #password: string;

  constructor(configuration: Configuration, catalog: Catalog) {
    const { values, users } = configuration;
    this.#configuration = configuration;
    this.#catalog = catalog;
    this.#password = values.requirepass;
    this.defaultUser = this.#create('default');
    this.#byName.set('default', this.defaultUser);
    if (values.aclfile !== '' && users.length > 0)
      throw new Error('Users may be given in aclfile or as settings, but not both');
    if (values.aclfile === '') this.#replaceAll(users);
    else this.load();
  }

  all(): AclUser[] {
    return [...this.#byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  find(name: string): AclUser | undefined {
    return this.#byName.get(name);
  }

  set(name: string, rules: readonly string[]): AclUser {
    const user = this.find(name) ?? this.#create(name);
    user.apply(rules);
    this.#byName.set(name, user);
    return user;
  }

  delete(user: AclUser): void {
    this.#byName.delete(user.name);
    // A transaction of this user may still be running, and must lose its permissions.
    user.apply(['reset']);
  }

  /** Whether it is the default user, just as `requirepass` alone would make it. */
  followsFromSettings(user: AclUser): boolean {
    const plain = this.#create('default');
    plain.apply([...DEFAULT_RULES, ...(this.#password === '' ? [] : [`>${this.#password}`])]);
    return user.describe() === plain.describe();
  }

  applySettings(): void {
    const { requirepass } = this.#configuration.values;
    if (requirepass !== this.#password)
      this.defaultUser.apply(requirepass === '' ? ['nopass'] : ['resetpass', `>${requirepass}`]);
    this.#password = requirepass;
  }

  /** A user that may do everything, and that nobody can find or change. */
  administrator(): AclUser {
    const user = this.#create('default');
    user.apply(DEFAULT_RULES);
    return user;
  }

  /** Returns a function that puts every user back as it is now. */
  remember(): () => void {
    const password = this.#password;
    const copyOf = (byName: Iterable<AclUser>): Map<string, AclUser> =>
      new Map(Array.from(byName, (user) => [user.name, this.#create(user.name).become(user)]));
    const remembered = copyOf(this.#byName.values());
    return () => {
      this.#password = password;
      this.#adopt(copyOf(remembered.values()));
    };
  }

  load(): void {
    const path = this.#path();
    const users = linesOf(read(path)).flatMap((line, index): UserLine[] => {
      const [keyword, name, ...rules] = line.split(/[ \t]+/).filter((word) => word !== '');
      if (keyword === undefined || keyword[0] === '#') return [];
      const origin = `${path}, line ${index + 1}`;
      if (keyword !== 'user' || name === undefined)
        throw new Error(`${origin}: a line must start with "user" and a name`);
      return [{ name, rules, origin }];
    });
    this.#replaceAll(users);
  }

  save(): void {
    rewriteFile(
      this.#path(),
      Buffer.from(
        this.all()
          .map((user) => `${user.describe()}\n`)
          .join(''),
        'latin1',
      ),
    );
  }

  #path(): string {
    const { aclfile, dir } = this.#configuration.values;
    if (aclfile === '') throw new Error(NO_FILE);
    return resolve(dir, aclfile);
  }

  #create(name: string): AclUser {
    if (HAS_SPACE.test(name) || name === '') throw new Error("Usernames can't contain spaces or null characters");
    const { values } = this.#configuration;
    return new AclUser(name, () => new Selector(this.#catalog, values.aclPubsubDefault === 'allchannels'));
  }

  #replaceAll(lines: readonly UserLine[]): void {
    const byName = new Map<string, AclUser>();
    const sources = new Map<string, string>();
    for (const { name, rules, origin } of lines) {
      try {
        // A user may be defined only once in a file. A later file or a flag overrides it, as with any setting.
        if (sources.get(name) === sourceOf(origin)) throw new Error(`Duplicate user '${name}' found`);
        sources.set(name, sourceOf(origin));
        byName.set(name, this.#create(name));
        byName.get(name)?.apply(rules);
      } catch (error) {
        // An invalid rule is left out of the message, since it may be a password that lacks its `>`.
        throw new Error(
          `${origin}: ${messageOf(error).replace(/ in ACL SETUSER modifier '(?![-+~%&(]).*':/s, ' in a rule:')}`,
        );
      }
    }
    const first = byName.get('default') ?? this.#create('default');
    if (!byName.has('default')) first.apply(DEFAULT_RULES);
    // Unlike in Redis, `requirepass` still applies if the default user's rules say `nopass`.
    if (this.#password !== '' && first.flags.includes('nopass')) first.apply([`>${this.#password}`]);
    byName.set('default', first);
    this.#adopt(byName);
  }

  /** A user that stays keeps its object, which its connections hold. */
  #adopt(byName: Map<string, AclUser>): void {
    for (const old of this.#byName.values()) {
      const successor = byName.get(old.name);
      if (successor) old.become(successor);
      else old.apply(['reset']);
      if (successor) byName.set(old.name, old);
    }
    this.#byName = byName;
  }
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read the ACL file: ${explainFailure(error)}`);
  }
}
