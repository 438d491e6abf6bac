package cluster

import (
	"os"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

func TestAPipelineOverEveryNode(t *testing.T) {
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: strings.Split(os.Getenv("REDIS_CLUSTER_NODES"), ",")})
	defer client.Close()
	ctx := t.Context()
	_, err := client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		for _, key := range []string{"a", "b", "c"} {
			pipe.Set(ctx, key, "value of "+key, 0)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if value, err := client.Get(ctx, "b").Result(); value != "value of b" {
		t.Fatalf("got %q and %v", value, err)
	}
	if count, err := client.DBSize(ctx).Result(); count != 3 {
		t.Fatalf("got %d keys and %v", count, err)
	}
}
