// Package browsertest drives real Chromium as a person would.
//
// A package that uses it needs
//
//	func TestMain(m *testing.M) { browsertest.Main(m) }
//
// Each call of New is one person, with cookies, storage and a passkey of their
// own. Every method waits for the page, and fails the test with what the page
// shows. So does an uncaught exception, a console error or a breach of the
// content security policy.
//
// The browser is chromium-headless-shell if that is on PATH, and otherwise chromium,
// which takes longer. MUSTER_CHROMIUM names another.
// MUSTER_SCREENSHOTS names a folder for the pictures that Look takes.
package browsertest

import (
	"cmp"
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
)

// patience is how long any one step may take. Only a failing test waits it out.
const patience = 90 * time.Second

// Person is one tab in a profile of its own. Use it from the test's goroutine.
type Person struct {
	t       testing.TB
	ctx     context.Context
	passkey webauthn.AuthenticatorID

	mu     sync.Mutex
	faults []string

	saved atomic.Pointer[chan string] // see Download
}

// New returns a person with an empty profile, whose device makes passkeys with
// PRF and answers every prompt.
func New(t testing.TB) *Person {
	t.Helper()
	return newPerson(t, chromedp.WithNewBrowserContext())
}

// NewOnDisk is New in the browser's one ordinary profile, which all its callers share. The others
// are like private windows: they keep downloads, but not the code that was compiled from them.
func NewOnDisk(t testing.TB) *Person {
	t.Helper()
	return newPerson(t)
}

func newPerson(t testing.TB, options ...chromedp.ContextOption) *Person {
	t.Helper()
	p := &Person{t: t}
	ctx, cancel := chromedp.NewContext(browser(t), append(options, chromedp.WithListener(p.watch))...)
	p.ctx = ctx
	t.Cleanup(func() {
		cancel()
		for _, fault := range p.TakeFaults() {
			t.Errorf("the page reported: %s", fault)
		}
	})
	// The tab lives as long as the context of its first call, so that one has no deadline.
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("opening a tab: %v", err)
	}
	// Passkeys and the clipboard work only in the focused tab, and a test may have several.
	call(p, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	call(p, webauthn.Enable, webauthn.EnableParams{})
	p.ReplaceAuthenticator(true)
	p.display(desktop, "light")
	return p
}

// ReplaceAuthenticator loses the person's passkeys, and gives them a new device with or without PRF.
func (p *Person) ReplaceAuthenticator(prf bool) {
	p.t.Helper()
	if p.passkey != "" {
		call(p, webauthn.RemoveVirtualAuthenticator, webauthn.RemoveVirtualAuthenticatorParams{AuthenticatorID: p.passkey})
	}
	p.passkey = p.addAuthenticator(webauthn.AuthenticatorTransportInternal, prf)
}

func (p *Person) addAuthenticator(transport webauthn.AuthenticatorTransport, prf bool) webauthn.AuthenticatorID {
	p.t.Helper()
	return call(p, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Ctap2version: webauthn.Ctap2versionCtap21, Transport: transport,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true, HasPrf: prf,
	}}).AuthenticatorID
}

// TakeFaults returns what the pages have reported so far, which then no longer fails the test.
func (p *Person) TakeFaults() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	faults := p.faults
	p.faults = nil
	return faults
}

func (p *Person) watch(event any) {
	p.watchDownloads(event)
	if fault := faultIn(event); fault != "" {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.faults = append(p.faults, fault)
	}
}

func faultIn(event any) string {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		return (&chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}).Error()
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" && len(e.Args) > 0 {
			return "console.error: " + cmp.Or(e.Args[0].Description, string(e.Args[0].Value))
		}
	case *log.EventEntryAdded:
		// Chromium logs every refusal as an error. Only a missing static file is the page's fault.
		if e.Entry.Level == "error" && (e.Entry.Source != "network" || strings.Contains(e.Entry.URL, "/static/")) {
			return e.Entry.Text + " " + e.Entry.URL
		}
	}
	return ""
}

func call[P, R any](p *Person, command cdp.Command[P, R], params P) R {
	p.t.Helper()
	return run(p, func(ctx context.Context, target *chromedp.Target) (R, error) {
		return cdp.Call(ctx, target, command, params)
	})
}

func run[T any](p *Person, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := try(p, action)
	if err != nil {
		p.fail("%v", err)
	}
	return result
}

func try[T any](p *Person, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}
