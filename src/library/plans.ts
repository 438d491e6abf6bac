import type { Plan } from './backend';
import { checkFlag } from './checks';
import type { ClusterOptions, SentinelOptions, ServerOptions } from './options';

function checkIsObject(options: unknown, what: string, example: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new TypeError(`${what} takes an object of options, such as { ${example} }`);
}

function numberIn(given: unknown, usual: number): unknown {
  return /^\d+$/.test(String(given)) ? given : usual;
}

/** The settings themselves are checked by the backend, which knows them. */
export function planServer(options: ServerOptions): Plan {
  checkIsObject(options, 'startServer', `port: ${numberIn(options, 6379)}`);
  const { thread, unref = false, ...settings } = options;
  checkFlag('thread', thread);
  checkFlag('unref', unref);
  return { settings, shape: undefined, unref, otherNames: ['thread', 'unref'] };
}

export function planCluster(options: ClusterOptions): Plan {
  checkIsObject(options, 'startCluster', `primaries: ${numberIn(options, 3)}`);
  const { primaries = 3, replicas = 0, ...rest } = options;
  const plan = planServer(rest);
  return { ...plan, shape: { primaries, replicas }, otherNames: [...plan.otherNames, 'primaries', 'replicas'] };
}

export function planSentinel(options: SentinelOptions): Plan {
  checkIsObject(options, 'startSentinel', "name: 'main'");
  const { name = 'mymaster', replicas = 1, sentinels = 3, ...rest } = options;
  const plan = planServer(rest);
  return {
    ...plan,
    shape: { name, replicas, sentinels },
    otherNames: [...plan.otherNames, 'name', 'replicas', 'sentinels'],
  };
}
