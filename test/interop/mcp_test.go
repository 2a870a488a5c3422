package interop_test

import (
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

const examples = "../../examples"

// agentJS is the rest of a program around the documented code, like testdata/agent.go.
// The SDK refreshes only when a token is refused, so a line can ask for that.
const agentJS = `
import { createInterface } from "node:readline";
const client = await connect();
for await (const line of createInterface({ input: process.stdin })) {
	if (line === "refresh") saved.tokens.access_token = "expired";
	console.log("answer: " + JSON.stringify(await client.callTool({ name: "whoami" })));
}
`

func TestMCPSDKForGo(t *testing.T) {
	a := newSite(t).add(t, "mcp-go")
	a.in.Config.Clients[0].AccessTokenTTL = 10 * time.Second // with so little left, the SDK refreshes before every request
	dir := t.TempDir()
	agent := filepath.Join(dir, "agent")
	goBuild(t, "build", "-C", examples, "-o", agent,
		writeFile(t, dir, "connect.go", a.settings[0]), writeFile(t, dir, "agent.go", readFile(t, "testdata/agent.go")))
	a.testMCP(t, func(t *testing.T) *exec.Cmd { return command(t, agent) })
}

func TestMCPSDKForTypeScript(t *testing.T) {
	needPackage(t, "@modelcontextprotocol/client")
	a := newSite(t).add(t, "mcp-typescript")
	a.testMCP(t, func(t *testing.T) *exec.Cmd { return script(t, a.settings[0]+agentJS) })
}

// agent is a running MCP client.
type agent struct {
	*testenv.Process
	t     *testing.T
	input io.Writer
}

func startAgent(t *testing.T, cmd *exec.Cmd) agent {
	input, err := cmd.StdinPipe()
	must(t, err)
	return agent{start(t, cmd), t, input}
}

// call returns what the agent prints once it has the tool's answer or wants a sign-in, or has ended.
func (a agent) call(line string) string {
	before := len(a.Output())
	_, err := fmt.Fprintln(a.input, line)
	must(a.t, err)
	_ = a.Await(func() error { // the callers judge what was printed
		if said := a.Output()[before:]; strings.HasSuffix(said, "\n") && (strings.Contains(said, "answer: ") || strings.Contains(said, "Sign in at ")) {
			return nil
		}
		return io.EOF
	})
	return a.Output()[before:]
}

func (a agent) wantKnownAs(who harness.Person, line string) {
	a.t.Helper()
	if said := a.call(line); !strings.HasPrefix(said, "answer: ") || !strings.Contains(said, who.ID) {
		a.t.Fatalf("to %s, the agent said %q", who.ID, said)
	}
}

func (a *app) testMCP(t *testing.T, program func(*testing.T) *exec.Cmd) {
	server := filepath.Join(t.TempDir(), "mcp")
	goBuild(t, "build", "-C", examples, "-o", server, "./mcp")
	a.serve(t)
	cmd := command(t, server, "-listen", a.address, "-issuer", a.URL(""), "-resource", a.url+"/mcp", "-client-id", a.clientID)
	cmd.Env = append(cmd.Env, "MCP_CLIENT_SECRET="+secret)
	a.listen(t, cmd)
	alice, bob := a.newMember("Alice"), a.newMember("Bob")

	t.Run("a stranger stays out", func(t *testing.T) {
		sams := startAgent(t, program(t))
		a.newBrowser(t).failToSignIn(awaitAddress(t, sams.Process), a.newStranger(), alice)
		if sams.Wait() == 0 || !strings.Contains(sams.Output(), "access_denied") {
			t.Error("the agent was not refused")
		}
	})

	t.Run("a leaver is out at the next call", func(t *testing.T) {
		alices, bobs := startAgent(t, program(t)), startAgent(t, program(t))
		a.newBrowser(t).signIn(awaitAddress(t, alices.Process), alice)
		a.newBrowser(t).signIn(awaitAddress(t, bobs.Process), bob)
		bobs.wantKnownAs(bob, "")
		bobs.wantKnownAs(bob, "refresh")

		a.remove(bob)
		if said := bobs.call(""); strings.Contains(said, "answer: ") || !strings.Contains(said, "Sign in at ") && !strings.Contains(said, "invalid_grant") {
			t.Errorf("the leaver's agent said %q", said)
		}
		alices.wantKnownAs(alice, "")
	})
}
