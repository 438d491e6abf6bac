import type { RedisVersion } from '../../support/version';
import type { HostLibrary } from '../lua';

/** What the sandbox asks as it is built, and the one function of `os`. */
export function describeServer(version: RedisVersion): HostLibrary {
  return {
    /** Returns the version as text and as a number, and whether it has `os.clock`. */
    version(lua) {
      lua.pushText(version.text);
      lua.pushNumber(version.number);
      lua.pushBoolean(version.offers(7, 4, 'valkey 8.0'));
      return 3;
    },
    /** Returns the name and versions that go with Valkey's `server`, or nothing where there is no such library. */
    valkey(lua) {
      if (version.isChosen && !version.valkey) return 0;
      const { text, number } = version.valkey ?? version;
      lua.pushText(version.valkey ? 'valkey' : 'redis');
      lua.pushText(text);
      lua.pushNumber(number);
      return 3;
    },
    clock(lua) {
      const { user, system } = process.cpuUsage();
      lua.pushNumber((user + system) / 1e6);
      return 1;
    },
  };
}
