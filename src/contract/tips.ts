/** Redis's command tips for cluster clients: whether a reply can differ, where to send a command, how to merge. */
export const TIPS = {
  varies: 'nondeterministic_output',
  orderVaries: 'nondeterministic_output_order',
  onEveryNode: 'request_policy:all_nodes response_policy:all_succeeded',
  onEveryShard: 'request_policy:all_shards response_policy:all_succeeded',
  reportsOnNode: 'nondeterministic_output request_policy:all_nodes response_policy:special',
  reportsOnShard: 'nondeterministic_output request_policy:all_shards response_policy:special',
  splitByKey: 'request_policy:multi_shard response_policy:all_succeeded',
  summedByKey: 'request_policy:multi_shard response_policy:agg_sum',
  leastOfShards: 'request_policy:all_shards response_policy:agg_min',
} as const;
