package proof_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	"github.com/muster-idp/muster/config"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/proof"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var staff = group.Group{Client: "acme", Purpose: "staff"}

func TestABucketThatIsBuiltNeedsNoPlaceInTheQueue(t *testing.T) {
	s := harness.Start(t)
	leaves := make([]field.Element, 2048)
	for i := range leaves {
		leaves[i] = field.FromText(fmt.Sprint("leaf ", i))
	}
	harness.Must(t, s.API("acme", http.MethodPost, "/v1/membership/enroll", map[string]any{"purpose_id": "staff", "leaf_commitments": leaves, "publish": true}).Err())
	_, err := s.Groups.Bucket(t.Context(), staff, 1, 0)
	harness.Must(t, err)

	s.Groups.FillBucketQueue()
	_, err = s.Groups.Bucket(t.Context(), staff, 2, 0)
	if p, _ := problem.As(err); p == nil || p.Status != http.StatusServiceUnavailable {
		t.Fatalf("got %v with the queue full, want a 503", err)
	}
	_, err = s.Groups.Bucket(t.Context(), staff, 1, 0)
	harness.Must(t, err)
}

// afterQuery runs a function once the first row has been read.
type afterQuery struct {
	db.Querier
	then func()
}

type scanFunc func(...any) error

func (f scanFunc) Scan(dest ...any) error { return f(dest...) }

func (q *afterQuery) QueryRow(ctx context.Context, query string, args ...any) db.Row {
	return scanFunc(func(dest ...any) error {
		err := q.Querier.QueryRow(ctx, query, args...).Scan(dest...)
		if then := q.then; then != nil {
			q.then = nil
			then()
		}
		return err
	})
}

func TestAWitnessSurvivesTheCollectionOfItsRootsTiles(t *testing.T) {
	testenv.EachEngine(t, func(t *testing.T, o db.Options) {
		s := harness.Start(t, harness.Options{Config: func(c *config.Config) { c.DatabaseURL = o.URL }})
		ann, ben := wallet.Generate(), wallet.Generate()
		leaves := []field.Element{s.Leaf("acme", ann), s.Leaf("acme", ben)}
		s.Enroll("acme", "staff", ann)
		w, err := proof.WitnessOn(s.Groups.Service, t.Context(), &afterQuery{s.DB, func() { s.Enroll("acme", "staff", ben) }}, staff, leaves[0])
		if err != nil || w.Root(leaves[0]) != merkle.RootOf(leaves) {
			t.Errorf("the witness is not of the new root: %v", err)
		}
	})
}

func TestAListIsCacheableAndTellsNoMoreThanTheBuckets(t *testing.T) {
	s := harness.Start(t)
	g, gone := s.Group("acme", "staff"), wallet.Generate()
	s.Enroll("acme", "staff", wallet.Generate(), gone, wallet.Generate())
	get := func(purpose string, root field.Element) harness.Answer {
		return s.Get(fmt.Sprintf("/v1/membership/leaves?client_id=acme&purpose_id=%s&root_hash=%s", purpose, root))
	}
	old := g.Root().Hash
	harness.Must(t, get("staff", old).Err()) // which the server now holds in memory
	s.Remove("acme", "staff", gone)
	_, err := g.Change("/v1/membership/enroll", map[string]any{"leaf_commitment": field.FromText("not published")})
	harness.Must(t, err)

	bucket, err := s.Groups.Bucket(t.Context(), staff, 0, 0)
	harness.Must(t, err)
	list := get("staff", bucket.RootHash)
	if list.Text != string(crowd.List(bucket.Leaves).Bytes()) || len(bucket.Leaves) != 2 || list.Header.Get("Cache-Control") != "public, max-age=31536000, immutable" {
		t.Errorf("got %d bytes, with the headers %v", len(list.Text), list.Header)
	}
	refused := func(a harness.Answer, code string) {
		t.Helper()
		if a.String("error") != code || a.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("got %d %.100q with the headers %v, want %s", a.Status, a.Text, a.Header, code)
		}
	}
	refused(get("staff", old), "root_changed")
	refused(get("other", bucket.RootHash), "no_root")
	_, err = g.Change("/v1/roots/publish", map[string]any{"root_hash": old})
	harness.Must(t, err)
	refused(get("staff", old), "external_root")
}
