package cache

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

type redisCache struct {
	client *redis.Client
	prefix string
}

var (
	swapScript = redis.NewScript(`
		if redis.call("GET", KEYS[1]) ~= ARGV[1] then return 0 end
		redis.call("SET", KEYS[1], ARGV[2], "KEEPTTL")
		return 1`)
	countScript = redis.NewScript(`
		local n = redis.call("INCR", KEYS[1])
		if n == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[1]) end
		return {n, redis.call("PTTL", KEYS[1])}`)
)

func openRedis(ctx context.Context, o Options) (Cache, error) {
	client, err := newRedisClient(o.URL)
	if err != nil {
		return nil, err
	}
	r := &redisCache{client, "muster:" + o.Namespace + ":"}
	if err := r.Ping(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to redis_url: %w", err), r.Close())
	}
	return r, nil
}

func redisError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, redis.Nil):
		return ErrMissing
	}
	return fmt.Errorf("redis: %w", err)
}

func (r *redisCache) Get(ctx context.Context, key string) ([]byte, error) {
	value, err := r.client.Get(ctx, r.prefix+key).Bytes()
	return value, redisError(err)
}

func (r *redisCache) Set(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	if ttl <= 0 { // Redis would keep it for ever
		return r.Delete(ctx, key)
	}
	return redisError(r.client.Set(ctx, r.prefix+key, value, max(ttl, time.Millisecond)).Err())
}

func (r *redisCache) Add(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	if ttl <= 0 {
		return false, nil
	}
	added, err := r.client.SetNX(ctx, r.prefix+key, value, max(ttl, time.Millisecond)).Result()
	return added, redisError(err)
}

func (r *redisCache) Swap(ctx context.Context, key string, old, value []byte) (bool, error) {
	swapped, err := swapScript.Run(ctx, r.client, []string{r.prefix + key}, old, value).Bool()
	return swapped, redisError(err)
}

func (r *redisCache) Take(ctx context.Context, key string) ([]byte, error) {
	value, err := r.client.GetDel(ctx, r.prefix+key).Bytes()
	return value, redisError(err)
}

func (r *redisCache) Delete(ctx context.Context, key string) error {
	return redisError(r.client.Del(ctx, r.prefix+key).Err())
}

func (r *redisCache) Count(ctx context.Context, key string, window time.Duration) (int64, time.Duration, error) {
	reply, err := countScript.Run(ctx, r.client, []string{r.prefix + key}, window.Milliseconds()).Int64Slice()
	if err != nil {
		return 0, 0, redisError(err)
	}
	return reply[0], time.Duration(reply[1]) * time.Millisecond, nil
}

func (r *redisCache) Close() error { return r.client.Close() }
