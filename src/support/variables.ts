/** The environment by which a program finds a server, or the nodes of a cluster. */
export function variablesFor(
  nodes: readonly { readonly host: string; readonly port: number; readonly url: string }[],
  isCluster: boolean,
): Record<string, string> {
  const [{ host, port, url }] = nodes;
  const listed = nodes.map((node) => node.url.replace(/^.*[/@]/, '')).join(',');
  return {
    REDIS_URL: url,
    REDIS_HOST: host,
    REDIS_PORT: String(port),
    ...(isCluster && { REDIS_CLUSTER_NODES: listed }),
  };
}
