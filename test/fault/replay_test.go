package fault_test

import (
	"cmp"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

// The organisation of these tests, and its application.
const corp, wiki = "corp", "wiki"

func withOrganization(in *harness.Install) *harness.Install {
	in.Config.Organizations = []config.Organization{harness.Organization(corp)}
	in.Config.Clients = append(in.Config.Clients, harness.Application(corp, wiki))
	return in
}

func fileWith(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func contractOf(c *harness.Caller) string {
	return c.API(acme, http.MethodGet, "/v1/clients/acme/contract", nil).String("contract_id")
}

// onPerson posts to one of a person's routes, and reads the answer into p.
func onPerson(c *harness.Caller, p *harness.Person, route string, body map[string]any) error {
	return c.API(corp, http.MethodPost, "/v1/people/"+p.ID+route, body).Decode(p)
}

// A visit is a browser that is signed in to the wiki.
type visit struct {
	browser *harness.Browser
	tokens  harness.Tokens
}

func visitAs(c *harness.Caller, id *wallet.Identity) (visit, error) {
	v := visit{browser: c.NewBrowser()}
	code, err := v.browser.Code(wiki, v.browser.Wallet(id), "email", "offline_access")
	if err == nil {
		err = c.Exchange(wiki, code).Decode(&v.tokens)
	}
	return v, err
}

func (v visit) wantEnded(t *testing.T, c *harness.Caller, whose string) {
	t.Helper()
	wantRefusal(t, whose+" access token", c.Userinfo(v.tokens.Access).Err(), "invalid_token")
	wantRefusal(t, whose+" session", second(v.browser.SilentCode(wiki)), "login_required")
}

func (v visit) wantShutOut(t *testing.T, c *harness.Caller, whose string) {
	t.Helper()
	wantRefusal(t, whose+" refresh token", c.Refresh(wiki, v.tokens.Refresh).Err(), "invalid_grant")
	v.wantEnded(t, c, whose)
}

func TestRestoreWithLaterLogsKeepsOutWhoeverLeftSince(t *testing.T) {
	t.Parallel()
	harness.EachEngine(t, func(t *testing.T, next *harness.Install) {
		in, app := withOrganization(harness.New(t)), harness.NewBackChannel(t)
		in.Config.Clients[1].BackchannelLogoutURI = app.URL
		mailbox := harness.NewMailbox(t, in)
		server := in.Serve(t)
		c := in.Via(t, server)
		visits := map[string]visit{}
		joined := func(name string) harness.Person {
			p := c.NewPerson(corp, name)
			v, err := visitAs(c, p.Identity)
			must(t, err)
			visits[name] = v
			return p
		}
		mailed := func(email string) (p harness.Person) {
			must(t, c.API(corp, http.MethodPost, "/v1/people", map[string]any{"profile": map[string]string{"email": email}, "send_email": true}).Decode(&p))
			return p
		}
		stayer, leaver, recovered, returner := joined("stayer"), joined("leaver"), joined("recovered"), joined("returner")
		neverJoined, member := c.Invite(corp, "never joined"), signedIn(t, c, group(c).NewMember())
		file := fileWith(t, "backup", in.Run(t, "backup", "-"))

		// All of these have profiles that the backup lacks.
		must(t, onPerson(c, &leaver, "", map[string]any{"profile": map[string]string{"email": "renamed@example.com"}}))
		newcomer, passerBy, misaddressed := c.NewPerson(corp, "newcomer"), joined("passer-by"), mailed("stranger@example.com")
		strangersLink := (<-mailbox.Mail).Link()
		must(t, onPerson(c, &misaddressed, "", map[string]any{"profile": map[string]string{"email": "right@example.com"}}))
		rightLink := (<-mailbox.Mail).Link()
		// For someone who has joined, no new link follows, so the log does not show that this one ends.
		must(t, onPerson(c, &newcomer, "/recover", map[string]any{"send_email": true}))
		staleRecovery := (<-mailbox.Mail).Link()
		must(t, onPerson(c, &newcomer, "", map[string]any{"profile": map[string]string{"email": "moved@example.com"}}))

		for _, p := range []harness.Person{leaver, passerBy, returner, neverJoined} {
			c.SetGroups(corp, p)
		}
		c.SetGroups(corp, returner, employees)
		newWallet := wallet.Generate()
		must(t, onPerson(c, &recovered, "/recover", map[string]any{}))
		must(t, c.Join(recovered.URL, newWallet))
		c.Remove(acme, employees, member.id)
		logs := map[string]string{corp: c.Export(corp), acme: c.Export(acme)}
		server.Stop(os.Kill)

		told := harness.NewBackChannel(t)
		in.Config.DataDir, in.Config.DatabaseURL, in.Config.RedisURL = next.Config.DataDir, next.Config.DatabaseURL, next.Config.RedisURL
		in.Config.Clients[1].BackchannelLogoutURI = told.URL
		in.Run(t, "restore", file, fileWith(t, "corp.log", logs[corp]), fileWith(t, "acme.log", strings.ReplaceAll(logs[acme], "\n", "\r\n")))
		in.Serve(t)

		// The application hears of the three whose sessions the backup had, unasked.
		for range 3 {
			must(t, second(c.Claims(wiki, <-told.Tokens)))
		}
		if c.Export(acme) != logs[acme] || !strings.Contains(c.Export(corp), logs[corp][strings.Index(logs[corp], "\n"):]) {
			t.Error("the logs are not those that were replayed")
		}
		for _, name := range []string{"leaver", "recovered", "returner", "passer-by"} {
			visits[name].wantShutOut(t, c, name)
		}
		member.wantOut(t)
		for _, p := range []harness.Person{leaver, passerBy, recovered} {
			if _, err := visitAs(c, p.Identity); !notAdmitted(err) {
				t.Errorf("a new sign-in by %v: %v", p.Profile, err)
			}
		}
		for _, p := range []harness.Person{leaver, passerBy, neverJoined} {
			if must(t, c.API(corp, http.MethodGet, "/v1/people/"+p.ID, nil).Decode(&p)); p.Status != "removed" || len(p.Groups) > 0 {
				t.Errorf("%v is %s, in %v", p.Profile, p.Status, p.Groups)
			}
		}
		wantRefusal(t, "a removed person's link", c.Join(neverJoined.URL, wallet.Generate()), "invite_revoked")
		wantRefusal(t, "a link that went to the wrong address", c.Join(strangersLink, wallet.Generate()), "invite_revoked")
		wantRefusal(t, "a recovery link that went to an old address", c.Join(staleRecovery, wallet.Generate()), "invite_revoked")

		must(t, errors.Join(c.Refresh(wiki, visits["stayer"].tokens.Refresh).Err(), c.Join(rightLink, wallet.Generate())))
		for _, id := range []*wallet.Identity{stayer.Identity, returner.Identity, newcomer.Identity, newWallet} {
			must(t, second(visitAs(c, id)))
		}
		must(t, onPerson(c, &newcomer, "", map[string]any{"profile": newcomer.Profile}))
		v, err := visitAs(c, newcomer.Identity)
		if must(t, err); c.Userinfo(v.tokens.Access).String("email") != "moved@example.com" {
			t.Error("a profile that was given again is not released")
		}
		c.Audit(corp)
	})
}

func TestRestoreRefusesALogThatIsNotTheBackupsAndChangesNothing(t *testing.T) {
	t.Parallel()
	serve := func(in *harness.Install) *harness.Caller { return in.Via(t, in.ServeTogether(t, 1)...) }
	logAfter := func(c *harness.Caller, commits int) string {
		for range commits {
			group(c).NewMember()
		}
		return fileWith(t, "acme.log", c.Export(acme))
	}
	source := harness.New(t)
	source.Config.Clients = []config.Client{harness.Client("plain")} // so that acme has no contract yet
	source.Serve(t).Stop(os.Kill)
	source.Config.Clients = append(source.Config.Clients, harness.Client(acme))
	bare := fileWith(t, "bare", source.Run(t, "backup", "-"))
	c := serve(source)
	early, older := fileWith(t, "early", source.Run(t, "backup", "-")), logAfter(c, 1)
	logAfter(c, 1)
	file, later := fileWith(t, "backup", source.Run(t, "backup", "-")), logAfter(c, 2)
	branch := func(from string) *harness.Caller {
		in := successor(source, harness.New(t))
		in.Run(t, "restore", from)
		return serve(in)
	}
	sibling := branch(early)
	shortFork, longFork, laterFork, otherContract := logAfter(sibling, 1), logAfter(sibling, 5), logAfter(branch(file), 1), logAfter(branch(bare), 1)
	whole, oldID := c.Export(acme), contractOf(c)
	source.Run(t, "client", "reset-contract", acme, "--reason", "a drill", "--yes")
	afterReset := logAfter(c, 1)
	ended := fileWith(t, "ended.log", c.API(acme, http.MethodGet, "/v1/contracts/"+oldID+"/export", nil).Text)
	lastLine := strings.LastIndex(whole[:len(whole)-1], "\n") + 1

	refusals := []struct {
		says string
		logs []string
	}{
		{"forks from the backup", []string{shortFork}},
		{"forks from the backup", []string{longFork}},
		{"forks from the backup", []string{later, laterFork}},
		{"forks from the backup", []string{otherContract}},
		{"another installation's", []string{later, logAfter(serve(harness.New(t)), 4)}},
		{"cut short", []string{fileWith(t, "cut.log", whole[:lastLine])}},
		{"the audit failed", []string{fileWith(t, "altered.log", whole[:lastLine]+strings.Replace(whole[lastLine:], employees, "employers", 1))}},
		{"not an exported contract log", []string{fileWith(t, "empty.log", "")}},
		{"no such file", []string{later + ".missing"}},
		{"the log of contract " + oldID + " is needed too", []string{afterReset}},
		{"it ends in a reset", []string{ended}},
	}
	harness.EachEngine(t, func(t *testing.T, in *harness.Install) {
		successor(source, in)
		for _, r := range refusals {
			wantStop(t, in, r.says, append([]string{"restore", file}, r.logs...)...)
		}
		out, err := in.Command(t, "restore", file, afterReset, older, ended, later).CombinedOutput()
		if err != nil || strings.Count(string(out), "adds nothing") != 2 || !strings.Contains(string(out), "no log was given for plain,") {
			t.Fatalf("the restore says: %v\n%s", err, out)
		}
		if in.Via(t, in.Serve(t)).Export(acme) != c.Export(acme) {
			t.Error("the log is not the one that was replayed")
		}
	})
}

func TestWatchKeepsAWholeExportAsTheLogGrows(t *testing.T) {
	t.Parallel()
	in, dir := harness.New(t), filepath.Join(t.TempDir(), "kept")
	in.Config.Issuer = "http://" + in.Config.Listen
	c := in.Via(t, in.Serve(t))
	cmd := in.Command(t, "contract", "watch", "--server", in.Config.Issuer, "--client", acme, "--every", "20ms", "--keep", dir)
	cmd.Env = append(cmd.Env, "IDP_API_KEY="+harness.APIKey(acme))
	watch, id := testenv.Start(t, cmd), contractOf(c)
	for _, change := range []func(){func() {}, func() { group(c).NewMember() }, func() { group(c).NewMember() }, func() { must(t, os.Remove(filepath.Join(dir, id+".log"))) }} {
		change()
		want := c.Export(acme)
		must(t, watch.Await(func() error {
			if kept, err := os.ReadFile(filepath.Join(dir, id+".log")); string(kept) != want {
				return cmp.Or(err, errors.New("the kept log is not the export"))
			}
			return nil
		}))
	}
}
