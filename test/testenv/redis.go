package testenv

import (
	"os"
	"os/exec"
	"testing"

	"github.com/redis/go-redis/v9"
)

// Redis is a Redis server on a loopback port. It saves nothing, so a restart empties it.
type Redis struct {
	Port string

	args    []string
	process *Process
}

// RedisURL returns the URL of an empty Redis that lasts as long as the test.
func RedisURL(t testing.TB) string {
	t.Helper()
	return StartRedis(t).URL()
}

// StartRedis starts a server for this test, with any further arguments of redis-server.
func StartRedis(t testing.TB, args ...string) *Redis {
	t.Helper()
	r := &Redis{Port: FreePort(t), args: args}
	r.Start(t)
	return r
}

// URL returns the server's redis:// URL.
func (r *Redis) URL() string { return "redis://127.0.0.1:" + r.Port }

// Start starts a stopped server again, on its port.
func (r *Redis) Start(t testing.TB) {
	t.Helper()
	cmd := exec.Command(Program(t, "redis-server"), r.args...)
	cmd.Args = append(cmd.Args, "--bind", "127.0.0.1", "--port", r.Port, "--save", "")
	cmd.Dir = t.TempDir()
	r.process = Start(t, cmd)
	must(t, r.process.Await(func() error { return dial("127.0.0.1:" + r.Port) }))
}

// Do sends a command as the server's administrator.
func (r *Redis) Do(t testing.TB, command ...any) any {
	t.Helper()
	client := redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + r.Port, ReadTimeout: patience})
	defer client.Close()
	reply, err := client.Do(t.Context(), command...).Result()
	must(t, err)
	return reply
}

// Stop kills the server.
func (r *Redis) Stop() { r.process.Stop(os.Kill) }
