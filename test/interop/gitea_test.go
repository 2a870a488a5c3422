package interop_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/muster-idp/muster/test/browsertest"
	"github.com/muster-idp/muster/test/testenv"
)

// giteaConfig is an installed Gitea that calls nothing but Muster. The documented lines follow it.
const giteaConfig = `RUN_USER = %s
[server]
HTTP_ADDR = %s
HTTP_PORT = %s
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[oauth2]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[ui.notification]
EVENT_SOURCE_UPDATE_TIME = -1
MIN_TIMEOUT = -1
[log]
logger.router.MODE =
`

func (a *app) startGitea(t *testing.T) *testenv.Process {
	testenv.Program(t, "git")
	// Gitea does not run as root, and another user may be unable to reach the place where it is installed.
	dir := openDir(t)
	copyProgram(t, testenv.Program(t, "gitea"), filepath.Join(dir, "gitea"))
	me, err := user.Current()
	must(t, err)
	if me.Uid == "0" {
		me.Username = "nobody"
	}
	host, port, _ := net.SplitHostPort(a.address)
	writeFile(t, dir, "app.ini", fmt.Sprintf(giteaConfig, me.Username, host, port)+edit(t, a.settings[0], "@every 5m", "@every 1s"))
	shell := func(line string) *exec.Cmd {
		cmd := command(t, "/bin/sh", "-ec", line)
		cmd.Dir, cmd.Env = dir, append(cmd.Env, "HOME="+dir, "USER="+me.Username, "PATH="+dir+":"+os.Getenv("PATH"))
		must(t, testenv.DropRoot(cmd))
		return cmd
	}
	// The copy is that user's own, so Gitea can add its secrets to it.
	if out, err := shell("mkdir -p custom/conf; cp app.ini custom/conf; gitea migrate\n" + a.settings[1]).CombinedOutput(); err != nil {
		t.Fatalf("setting Gitea up: %v\n%s", err, out)
	}
	return a.listen(t, shell("exec gitea web"))
}

func copyProgram(t *testing.T, from, to string) {
	// A process of its own writes it: a file that this one holds open for writing as it forks cannot be run.
	if out, err := exec.Command("install", "-m", "755", from, to).CombinedOutput(); err != nil {
		t.Fatalf("copying %s: %v\n%s", from, err, out)
	}
}

// openGitea presses Gitea's button for Muster.
func (a *app) openGitea(p person) {
	// On a busy machine Gitea logs its own slowness as an error, which would fail the test.
	p.Extend(`() => { const log = console.error; console.error = (...args) => /^slow /.test(args[0]) || log(...args) }`)
	p.Open(a.url + "/user/login")
	p.Press("Sign in with muster")
}

// wantInGitea checks whose account the person is in, and whether it is an administrator's.
func (a *app) wantInGitea(t *testing.T, p person, administrator bool) {
	t.Helper()
	if at := p.Reach(a.url); strings.HasPrefix(at, a.url+"/user/") {
		t.Fatalf("%s shows:\n%s", at, p.Text("body"))
	}
	p.Open(a.url + "/user/settings/account")
	p.See(p.record.Profile["email"].(string))
	status := browsertest.Eval[int](p.Person, `async () => (await fetch("/-/admin")).status`)
	if want := map[bool]int{true: 200, false: 403}[administrator]; status != want {
		t.Fatalf("the administration answered %d to %s, want %d", status, p.record.Profile["name"], want)
	}
}

func TestGitea(t *testing.T) {
	browsertest.Program(t)
	a := newSite(t).add(t, "gitea")
	// Gitea asks again only when a token has expired, and refuses one that has under ten seconds left.
	a.in.Config.Lifetimes.Token = 15 * time.Second
	a.serve(t)
	gitea := a.startGitea(t)

	alice, bob := a.join(t, "Alice Adams", employees, "admins"), a.join(t, "Bob Brown", employees)
	a.openGitea(bob) // being the first must not make him an administrator
	bob.signIn()
	a.wantInGitea(t, bob, false)
	a.openGitea(alice)
	alice.signIn()
	a.wantInGitea(t, alice, true)

	sam := a.join(t, "Sam Stranger", contractors)
	a.openGitea(sam)
	sam.failToSignIn()
	sam.Reach(a.url + "/user/login")
	sam.See("denied")

	alice.Open(a.url + "/-/admin/auths/1")
	alice.Click(".checkbox:has([name=is_sync_enabled]) label")
	alice.Press("Update Authentication Source")
	alice.See("has been updated")
	a.remove(alice.record)
	await(t, gitea, "the leaver's account to be disabled", func() bool { return strings.Contains(gitea.Output(), "disabling user") })
	alice.Until(`async () => (await (await fetch("/user/settings/account")).text()).includes("Sign-In Prohibited")`)
	bob.Open(a.url) // his token expired first, and was refreshed
	a.wantInGitea(t, bob, false)
}
