package operate_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
	"github.com/muster-idp/muster/test/testenv"
)

func TestTheDoctorFindsEachFaultAndNoOther(t *testing.T) {
	t.Parallel()
	in := harness.New(t)
	in.Config.Issuer += "/id"
	harness.NewMailbox(t, in)
	want(t, in.Command(t, "doctor"), 1, "there is no installation in", "start idp serve", "mend: server, issuer\n")
	want(t, in.Command(t, "backup", "x"), 1, "there is no database") // so the doctor made none

	var strips atomic.Bool
	s := in.Start(t, harness.Options{Wrap: func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strips.Load() {
				r.URL.Path = strings.TrimPrefix(r.URL.Path, "/id")
			}
			next.ServeHTTP(w, r)
		})
	}})
	s.Enroll("acme", "employees", wallet.Generate())
	want(t, in.Command(t, "doctor"), 0, "the mail server lets Muster in", "leads to a server with this installation's keys")
	want(t, with(in.Command(t, "doctor", "--json"), "IDP_DATABSE_URL=x"), 0, `"ok": true`, "the nearest is IDP_DATABASE_URL")

	closed := "127.0.0.1:" + testenv.FreePort(t)
	for variable, says := range map[string][]string{
		"IDP_LOG_LEVEL=loud":                                                    {"IDP_LOG_LEVEL", "mend: config\n"},
		"IDP_SECRET=" + strings.Repeat("x", 32):                                 {"previous_secret", "mend: secret\n"},
		"IDP_REDIS_URL=redis://" + closed:                                       {"mend: cache\n"},
		"IDP_DATABASE_URL=postgres://" + closed:                                 {"mend: database\n"},
		"IDP_ISSUER=" + in.Config.Issuer + "/":                                  {"people are enrolled under", "calls itself", "mend: issuer\n"},
		"IDP_SMTP_URL=" + strings.Replace(in.Config.SMTPURL, "word", "ward", 1): {"check smtp_url", "mend: mail\n"},
	} {
		want(t, with(in.Command(t, "doctor"), variable), 1, says...)
	}

	other := harness.New(t)
	other.Config.Issuer = in.Config.Issuer
	other.Serve(t)
	want(t, other.Command(t, "doctor"), 1, "leads to another installation", "mend: issuer\n")

	strips.Store(true)
	want(t, in.Command(t, "doctor"), 1, "lacks the issuer's path, /id,", "mend: issuer\n")
	if page := s.NewBrowser().Get("/account"); !strings.Contains(page.Text, "must pass the path on unchanged") || strings.Count(s.Logs(), "without the issuer's path") != 1 {
		t.Errorf("a browser is shown %s", page.Text)
	}

	_, err := s.DB.Exec(t.Context(), `CREATE TABLE muster_goose_later (version_id BIGINT)`)
	must(t, err)
	want(t, in.Command(t, "doctor"), 1, "the data is from a newer idp")
}

func TestTheHealthCheckEndsWithZeroOrOne(t *testing.T) {
	t.Parallel()
	in, redis := harness.New(t), testenv.StartRedis(t)
	in.Config.RedisURL = redis.URL()
	want(t, in.Command(t, "healthcheck"), 1, "refused")
	in.Start(t)
	want(t, in.Command(t, "healthcheck"), 0, "ok")
	want(t, with(in.Command(t, "healthcheck"), "IDP_LISTEN="+strings.Replace(in.Config.Listen, "127.0.0.1", "0.0.0.0", 1)), 0, "ok")
	want(t, in.Command(t, "healthcheck", "--server", in.Config.Issuer+"/elsewhere"), 1, "404")
	want(t, in.Command(t, "healthcheck", "--nope"), 1)
	want(t, in.Command(t, "healthcheck", "more"), 1)
	redis.Stop()
	want(t, in.Command(t, "healthcheck"), 1, "503")
	want(t, in.Command(t, "healthcheck", "--live"), 0)
}
