import type { Declaration } from '../contract/command';
import { CommandTable } from '../contract/command-table';
import * as bitfield from './bitmaps/bitfield';
import * as bitop from './bitmaps/bitop';
import * as bits from './bitmaps/bits';
import { CLUSTER } from './cluster/commands';
import * as client from './connection/client';
import * as handshake from './connection/handshake';
import * as tracking from './connection/tracking';
import * as places from './geo/places';
import * as geoSearch from './geo/search';
import * as fieldExpiry from './hashes/expiry';
import * as hashes from './hashes/fields';
import * as fieldGetSet from './hashes/get-set';
import * as hyperloglog from './hyperloglog';
import * as dump from './keys/dump';
import * as expiry from './keys/expiry';
import * as keys from './keys/keys';
import * as listing from './keys/listing';
import * as migrate from './keys/migrate';
import * as object from './keys/object';
import * as sort from './keys/sort';
import * as listElements from './lists/elements';
import * as listEnds from './lists/ends';
import * as listMoves from './lists/move-many';
import * as pubsub from './pubsub';
import * as scriptCalls from './scripting/calls';
import * as scriptManagement from './scripting/management';
import * as acl from './server/acl';
import * as commandInfo from './server/command';
import * as config from './server/config';
import * as databases from './server/databases';
import * as introspection from './server/introspection';
import * as latency from './server/latency';
import * as lifecycle from './server/lifecycle';
import * as memory from './server/memory';
import * as replication from './server/replication';
import * as testControls from './server/test-controls';
import * as setAlgebra from './sets/algebra';
import * as setMembers from './sets/members';
import * as scoreAlgebra from './sorted-sets/algebra';
import * as scoreMembers from './sorted-sets/members';
import * as scoreRanges from './sorted-sets/ranges';
import * as streamDeletion from './streams/deletion';
import * as streamEntries from './streams/entries';
import * as streamGroups from './streams/groups';
import * as streamInfo from './streams/info';
import * as streamPending from './streams/pending';
import * as streamProducers from './streams/producers';
import * as streamRead from './streams/read';
import * as streamRelease from './streams/release';
import * as conditional from './strings/conditional';
import * as counters from './strings/counters';
import * as edit from './strings/edit';
import * as getSet from './strings/get-set';
import * as increx from './strings/increx';
import * as lcs from './strings/lcs';
import * as several from './strings/several';
import * as transactions from './transactions';

/** Every export of these modules is a command. */
function all(...modules: Readonly<Record<string, Declaration>>[]): Declaration[] {
  return modules.flatMap((module) => Object.values(module));
}

export const COMMANDS: CommandTable = new CommandTable({
  string: all(getSet, several, conditional, edit, counters, increx, lcs),
  bitmap: all(bits, bitop, bitfield),
  list: all(listEnds, listMoves, listElements),
  generic: all(keys, expiry, listing, object, sort, dump, migrate),
  hash: all(hashes, fieldExpiry, fieldGetSet),
  set: all(setMembers, setAlgebra),
  'sorted-set': all(scoreMembers, scoreRanges, scoreAlgebra),
  geo: all(places, geoSearch),
  hyperloglog: all(hyperloglog),
  stream: all(
    streamEntries,
    streamDeletion,
    streamRead,
    streamGroups,
    streamPending,
    streamRelease,
    streamProducers,
    streamInfo,
  ),
  pubsub: all(pubsub),
  transactions: all(transactions),
  scripting: all(scriptCalls, scriptManagement),
  connection: all(handshake, client, tracking),
  server: all(
    databases,
    config,
    commandInfo,
    introspection,
    latency,
    memory,
    acl,
    lifecycle,
    replication,
    testControls,
  ),
  cluster: CLUSTER,
});
