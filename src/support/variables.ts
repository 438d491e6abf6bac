export interface ServerAddress {
  readonly host: string;
  readonly port: number;
  readonly url: string;
  /** For a sentinel, the name of its primary. */
  readonly watches?: string;
  readonly rest?: { readonly url: string; readonly token: string };
}

/** The environment by which a program finds a server, the nodes of a cluster, or sentinels. */
export function variablesFor(nodes: readonly ServerAddress[], isCluster: boolean): Record<string, string> {
  const [{ host, port, url, rest }] = nodes;
  const sentinels = nodes.filter(({ watches }) => watches !== undefined);
  const listed = (some: readonly ServerAddress[]): string =>
    some.map((node) => node.url.replace(/^.*[/@]/, '')).join(',');
  return {
    REDIS_URL: url,
    REDIS_HOST: host,
    REDIS_PORT: String(port),
    ...(isCluster && { REDIS_CLUSTER_NODES: listed(nodes) }),
    ...(sentinels[0]?.watches && { REDIS_SENTINELS: listed(sentinels), REDIS_SENTINEL_NAME: sentinels[0].watches }),
    ...(rest && {
      UPSTASH_REDIS_REST_URL: rest.url,
      UPSTASH_REDIS_REST_TOKEN: rest.token,
      KV_REST_API_URL: rest.url,
      KV_REST_API_TOKEN: rest.token,
    }),
  };
}
