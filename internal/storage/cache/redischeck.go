package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	// A probe is larger than a sign-in's records, and would last as long.
	probeBytes = 8 << 10
	probeLife  = 10 * time.Minute
)

// causes puts Redis's refusals in an operator's terms.
var causes = []struct{ reply, cause string }{
	{"CROSSSLOT", clusterCause},
	{"CLUSTERDOWN", clusterCause},
	{"MOVED ", clusterCause},
	{"READONLY", "this Redis is a replica; name the primary, or its Sentinels with master_name"},
	{"OOM ", fullCause},
	{ErrMissing.Error(), fullCause},
	{"unknown command 'getdel'", oldCause},
	{"unknown command `getdel`", oldCause},
	{"unknown command 'del'", sentinelCause},
	{"unknown command `del`", sentinelCause},
}

const (
	clusterCause  = "this is a Redis Cluster, which Muster does not support; use one Redis, or Sentinel"
	fullCause     = "this Redis is full; raise its maxmemory, and set maxmemory-policy to volatile-lru"
	oldCause      = "Muster needs Redis 6.2 or later"
	sentinelCause = "if this is a Sentinel, add ?master_name=NAME"
)

// Ping does what a sign-in does. A Redis that is full, or a replica, still answers PING.
func (r *redisCache) Ping(ctx context.Context) error {
	err := r.probe(ctx)
	for _, c := range causes {
		if err != nil && strings.Contains(err.Error(), c.reply) {
			return fmt.Errorf("%s: %w", c.cause, err)
		}
	}
	return err
}

func (r *redisCache) probe(ctx context.Context) error {
	// These are in two slots, so any node of a cluster refuses. INFO would tell too, but an ACL often forbids it.
	if err := r.client.Del(ctx, r.prefix+"probe:{a}", r.prefix+"probe:{b}").Err(); err != nil {
		return redisError(err)
	}
	if _, _, err := r.Count(ctx, "probes:", time.Second); err != nil {
		return err
	}
	key := "probe:" + rand.Text()
	if err := r.Set(ctx, key, make([]byte, probeBytes), probeLife); err != nil {
		return err
	}
	_, swapErr := r.Swap(ctx, key, nil, nil)
	_, err := r.Take(ctx, key) // missing, if it had to go at once to make room
	return errors.Join(swapErr, err)
}

// Warning returns what an operator should change in a cache that works, or "".
func Warning(ctx context.Context, c Cache) string {
	r, ok := c.(*redisCache)
	if !ok {
		return ""
	}
	info := r.client.InfoMap(ctx, "memory") // empty for a user who may not ask
	if info.Item("Memory", "maxmemory_policy") == "volatile-ttl" {
		return "Redis has maxmemory-policy volatile-ttl, so once it is full it evicts sign-ins under way first; set volatile-lru"
	}
	return ""
}
