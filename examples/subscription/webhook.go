package main

import (
	"context"
	"io"
	"log"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v85"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/examples/internal/roster"
)

const maxEventBytes = 1 << 20

// inGoodStanding includes past_due, so that a member stays while Stripe retries their card.
var inGoodStanding = []stripe.SubscriptionStatus{
	stripe.SubscriptionStatusActive, stripe.SubscriptionStatusTrialing, stripe.SubscriptionStatusPastDue,
}

func (s *shop) webhook(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxEventBytes))
	if err != nil {
		http.Error(w, "the event is too large or was cut short", http.StatusBadRequest)
		return
	}
	// Only the subscription's id is read from the event, and every API version has that.
	event, err := stripe.ConstructEvent(body, r.Header.Get("Stripe-Signature"), s.secret, stripe.WithIgnoreAPIVersionMismatch())
	if err != nil {
		http.Error(w, "this is not a fresh event signed by Stripe", http.StatusBadRequest)
		return
	}
	if !strings.HasPrefix(string(event.Type), "customer.subscription.") {
		return
	}
	id := event.GetObjectValue("id")
	if err := s.refresh(r.Context(), id); err != nil {
		log.Printf("subscription %q: %v", id, err) //nolint:gosec // the id is signed and quoted
		http.Error(w, "send it again later", http.StatusServiceUnavailable)
	}
}

// refresh asks Stripe how a subscription stands now. Its events cannot say: they
// come in any order, and are dated to a second in which there may be several.
func (s *shop) refresh(ctx context.Context, id string) error {
	// Dated before the question, so that a slow answer cannot overwrite a newer one.
	report := roster.Report{Source: id, AsOf: time.Now()}
	sub, err := s.stripe.V1Subscriptions.Retrieve(ctx, id, nil)
	if err != nil {
		return err
	}
	if slices.Contains(inGoodStanding, sub.Status) && s.hasPrice(sub) {
		if report.Leaf, err = muster.ParseLeaf(sub.Metadata[leafKey]); err != nil {
			log.Printf("subscription %q enrols nobody: its %s: %v", id, leafKey, err) //nolint:gosec // the id is signed and quoted
		}
	}
	return s.roster.Record(ctx, report)
}

func (s *shop) hasPrice(sub *stripe.Subscription) bool {
	return sub.Items != nil && slices.ContainsFunc(sub.Items.Data, func(item *stripe.SubscriptionItem) bool {
		return item.Price != nil && item.Price.ID == s.price
	})
}
