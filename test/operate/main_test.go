package operate_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) { harness.Main(m) }

var must = harness.Must

// want runs a command, which must end with a status and say each of the texts.
func want(t *testing.T, cmd *exec.Cmd, status int, texts ...string) {
	t.Helper()
	p := testenv.Start(t, cmd)
	if got := p.Wait(); got != status {
		t.Errorf("%q ended with %d, want %d:\n%s", cmd.Args[1:], got, status, p.Output())
	}
	for _, text := range texts {
		if !strings.Contains(p.Output(), text) {
			t.Errorf("%q did not say %q:\n%s", cmd.Args[1:], text, p.Output())
		}
	}
}

func with(cmd *exec.Cmd, variables ...string) *exec.Cmd {
	cmd.Env = append(cmd.Env, variables...)
	return cmd
}

func withProgram(cmd *exec.Cmd, program string, args ...string) *exec.Cmd {
	cmd.Path, cmd.Args = program, append([]string{program}, args...)
	return cmd
}
