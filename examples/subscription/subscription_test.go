package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v85"
	"github.com/stripe/stripe-go/v85/webhook"

	"github.com/muster-idp/muster/examples/internal/exampletest"
	"github.com/muster-idp/muster/examples/internal/roster"
	"github.com/muster-idp/muster/internal/wallet"
)

const (
	secret = "whsec_test"
	price  = "price_premium"
)

// A fixture is the shop, with a stand-in for the two routes of Stripe's API that it calls.
type fixture struct {
	*exampletest.World
	t             *testing.T
	url           string
	subscriptions sync.Map // id to JSON
}

func start(t *testing.T) *fixture {
	f := &fixture{World: exampletest.Start(t, exampletest.Site{ClientID: "acme", Purpose: purpose}), t: t}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /v1/subscriptions/{id}", func(w http.ResponseWriter, r *http.Request) {
		if sub, ok := f.subscriptions.Load(r.PathValue("id")); ok {
			fmt.Fprint(w, sub)
		} else {
			http.Error(w, `{"error": {"type": "api_error"}}`, http.StatusInternalServerError)
		}
	})
	routes.HandleFunc("POST /v1/checkout/sessions", func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("mode") == "subscription" {
			f.set("sub_bought", "active", r.FormValue("line_items[0][price]"), r.FormValue("subscription_data[metadata][muster_leaf]"))
		}
		fmt.Fprint(w, `{"id": "cs_1", "url": "https://checkout.example/cs_1"}`)
	})
	standIn := httptest.NewServer(routes)
	t.Cleanup(standIn.Close)
	backends := stripe.NewBackendsWithConfig(&stripe.BackendConfig{
		URL: &standIn.URL, MaxNetworkRetries: stripe.Int64(0), LeveledLogger: &stripe.LeveledLogger{},
	})

	if err := publishAtOnce(t.Context(), f.Backend); err != nil {
		t.Fatal(err)
	}
	r := exampletest.Must(roster.Open(t.Context(), filepath.Join(t.TempDir(), "subscription.db"), f.Backend, purpose))
	server := httptest.NewServer((&shop{stripe.NewClient("sk_test", stripe.WithBackends(backends)), secret, price, f.SiteURL("acme"), r}).routes())
	t.Cleanup(func() { server.Close(); _ = r.Close() })
	f.url = server.URL
	return f
}

// set changes a subscription at Stripe, and returns the event that tells of it.
func (f *fixture) set(id, status, price, leaf string) []byte {
	sub := fmt.Sprintf(`{"id": %q, "object": "subscription", "status": %q, "metadata": {"muster_leaf": %q},
		"items": {"object": "list", "data": [{"id": "si_1", "price": {"id": %q}}]}}`, id, status, leaf, price)
	kind := "updated"
	if _, existed := f.subscriptions.Swap(id, sub); !existed {
		kind = "created"
	} else if status == "canceled" {
		kind = "deleted"
	}
	return fmt.Appendf(nil, `{"id": "evt_1", "object": "event", "api_version": "2024-06-20", "created": 1767225600,
		"type": "customer.subscription.%s", "data": {"object": %s}}`, kind, sub)
}

func sign(secret string, event []byte, at time.Time) string {
	return webhook.GenerateTestSignedPayload(&webhook.UnsignedPayload{Payload: event, Secret: secret, Timestamp: at}).Header
}

func (f *fixture) send(want int, signature string, event []byte) {
	f.t.Helper()
	if status, _ := exampletest.Post(f.t, f.url+"/webhooks/stripe", "Stripe-Signature", signature, event); status != want {
		f.t.Errorf("got %d, want %d, for the signature %q", status, want, signature)
	}
}

func (f *fixture) deliver(events ...[]byte) {
	f.t.Helper()
	for _, event := range events {
		f.send(http.StatusOK, sign(secret, event, time.Now()), event)
	}
}

func (f *fixture) hasMembers(n int) {
	f.t.Helper()
	if got := len(f.Members(purpose)); got != n {
		f.t.Fatalf("the group has %d members, want %d", got, n)
	}
}

func TestPayingLetsSomeoneInAndCancellingShutsThemOut(t *testing.T) {
	f, alice := start(t), wallet.Generate()
	subscribe := func(leaf string) (int, string) {
		return exampletest.Post(t, f.url+"/subscribe", "Content-Type", "application/x-www-form-urlencoded", []byte("leaf="+leaf))
	}
	if status, _ := subscribe("mistyped"); status != http.StatusBadRequest {
		t.Errorf("a mistyped leaf got %d", status)
	}
	if _, next := subscribe(f.Leaf(alice)); next != "https://checkout.example/cs_1" || f.Visit("acme", alice) != "" {
		t.Fatalf("she was sent to %q, or got in before Stripe's word", next)
	}
	f.deliver([]byte(`{"object": "event", "type": "customer.subscription.created", "data": {"object": {"id": "sub_bought"}}}`))
	if page := f.Visit("acme", alice); !strings.Contains(page, alice.DID().String()+" of premium") {
		t.Errorf("she sees %q", page)
	}
	f.deliver(f.set("sub_bought", "canceled", price, f.Leaf(alice)))
	if f.Visit("acme", alice) != "" {
		t.Error("she still gets in after cancelling")
	}
}

func TestMembershipFollowsTheStatus(t *testing.T) {
	f := start(t)
	for _, step := range []struct {
		status  string
		members int
	}{{"incomplete", 0}, {"trialing", 1}, {"paused", 0}, {"active", 1}, {"past_due", 1}, {"unpaid", 0}, {"active", 1}, {"canceled", 0}} {
		f.deliver(f.set("sub_a", step.status, price, fmt.Sprintf("%064x", 1)))
		f.hasMembers(step.members)
	}
}

func TestLateAndRepeatedEventsDoNoHarm(t *testing.T) {
	f, leaf := start(t), fmt.Sprintf("%064x", 1)
	created, paid := f.set("sub_a", "incomplete", price, leaf), f.set("sub_a", "active", price, leaf)
	f.deliver(paid, created)
	head := f.Head()
	f.deliver(created, paid)
	if f.hasMembers(1); f.Head() != head {
		t.Error("a repeat changed the group")
	}

	f.deliver(f.set("sub_b", "active", price, leaf), f.set("sub_a", "canceled", price, leaf))
	f.hasMembers(1)

	ended := f.set("sub_b", "canceled", price, leaf)
	f.Down.Store(true)
	f.send(http.StatusServiceUnavailable, sign(secret, ended, time.Now()), ended)
	f.Down.Store(false)
	f.deliver(ended, paid, created)
	f.hasMembers(0)
}

func TestOnlyAFreshSignedEventForThePriceEnrols(t *testing.T) {
	f, leaf, now := start(t), fmt.Sprintf("%064x", 1), time.Now()
	event := f.set("sub_a", "active", price, leaf)
	for _, signature := range []string{"", sign("whsec_other", event, now), sign(secret, event[1:], now), sign(secret, event, now.Add(-time.Hour))} {
		f.send(http.StatusBadRequest, signature, event)
	}
	f.deliver(f.set("sub_b", "active", "price_cheap", leaf), f.set("sub_c", "active", price, ""),
		[]byte(`{"object": "event", "type": "invoice.paid", "data": {"object": {"id": "in_1"}}}`))
	f.subscriptions.Delete("sub_a")
	f.send(http.StatusServiceUnavailable, sign(secret, event, now), event)
	f.hasMembers(0)
}
