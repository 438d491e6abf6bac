import { COMMANDS } from '../../commands/index';
import { infoText } from '../../commands/shared/info-text';
import { command, type Declaration } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import type { InfoFields } from '../../contract/monitoring';
import { ReplyError } from '../../support/reply-error';
import type { Member, Watched } from './member';
import { primaryRecord, replicaName, replicaRecord, sentinelRecord } from './records';

/** What a sentinel has of an ordinary server's commands. */
const SHARED = /^(acl|auth|client|command|hello|ping|p?(un)?subscribe|shutdown)(\||$)/;
const INFO_SECTIONS = ['Server', 'Clients', 'Stats', 'CPU'];

function subcommands(group: Watched): Declaration[] {
  const declare = (name: string, arity: number, syntax: string, summary: string, run: (context: Context) => void) =>
    command({ name: `sentinel|${name}`, summary, since: '2.8.4', syntax, arity, flags: ['admin'], run });
  const isNamed = ({ args }: Context): boolean => args.next().view().toString() === group.name;
  const aboutPrimary = (name: string, summary: string, run: (context: Context) => void) =>
    declare(name, 3, 'master-name', summary, (context) => {
      if (!isNamed(context)) throw refusal('No such master with that name');
      run(context);
    });
  const others = ({ server }: Context): Member[] => group.sentinels.filter((member) => member.server !== server);
  const listReplicas = ({ reply }: Context): void =>
    reply.value(
      group.replicas.filter(({ server }) => server.settings.replicaAnnounced).map((each) => replicaRecord(group, each)),
    );
  return [
    declare('masters', 2, '', 'Describes every primary.', ({ reply }) => reply.value([primaryRecord(group)])),
    aboutPrimary('master', 'Describes a primary.', ({ reply }) => reply.value(primaryRecord(group))),
    aboutPrimary('replicas', "Describes a primary's replicas.", listReplicas),
    aboutPrimary('slaves', 'The older name of REPLICAS.', listReplicas),
    aboutPrimary('sentinels', 'Describes the other sentinels.', (context) =>
      context.reply.value(others(context).map(sentinelRecord)),
    ),
    declare('get-master-addr-by-name', 3, 'master-name', "Returns a primary's address.", (context) =>
      isNamed(context)
        ? context.reply.value([group.primary.host, String(group.primary.port)])
        : context.reply.nilArray(),
    ),
    declare('myid', 2, '', "Returns this sentinel's ID.", ({ reply, server }) =>
      reply.value(group.sentinels.find((member) => member.server === server)?.id ?? null),
    ),
    aboutPrimary('ckquorum', 'Says whether enough sentinels are running.', ({ reply }) => {
      const usable = group.sentinels.filter(({ isStopped }) => !isStopped).length;
      if (usable < group.quorum)
        throw new ReplyError(
          `NOQUORUM ${usable} usable Sentinels. Not enough available Sentinels to reach the specified quorum for this master. Not enough available Sentinels to reach the majority and authorize a failover`,
        );
      reply.status(`OK ${usable} usable Sentinels. Quorum and failover authorization can be reached`);
    }),
    aboutPrimary('failover', 'Promotes a replica.', ({ reply }) => {
      group.failOver();
      reply.ok();
    }),
  ];
}

function infoOf({ name, primary, replicas, sentinels }: Watched): InfoFields {
  const state = `status=${primary.isStopped ? 'odown' : 'ok'},address=${replicaName(primary)}`;
  return {
    sentinel_masters: 1,
    sentinel_tilt: 0,
    sentinel_tilt_since_seconds: -1,
    sentinel_running_scripts: 0,
    sentinel_scripts_queue_length: 0,
    sentinel_simulate_failure_flags: 0,
    master0: `name=${name},${state},slaves=${replicas.length},sentinels=${sentinels.length}`,
  };
}

/** All that a sentinel of this group answers. */
export function sentinelCommands(group: Watched): CommandTable {
  const instead: Readonly<Record<string, Declaration['run']>> = {
    role: ({ reply }) => reply.value(['sentinel', [group.name]]),
    publish() {
      throw refusal('Only HELLO messages are accepted by Sentinel instances.');
    },
    info(context) {
      const common = [...context.server.info()].filter(([title]) => INFO_SECTIONS.includes(title));
      context.reply.text(infoText(context, [...common, ['Sentinel', () => infoOf(group)]]));
    },
  };
  const keep = (declaration: Declaration): Declaration[] => {
    if (Object.hasOwn(instead, declaration.name)) return [{ ...declaration, run: instead[declaration.name] }];
    return SHARED.test(declaration.name) ? [declaration] : [];
  };
  return COMMANDS.derive(keep, subcommands(group));
}
