package servercmd

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/httpx/issuerurl"
	"github.com/muster-idp/muster/internal/oidc/signing"
)

const (
	discoveryRoute = "/.well-known/openid-configuration"
	adviceOnProxy  = "make the issuer's host name, and any proxy there, lead to this server's listen address"
)

func (d *doctor) checkAddresses(ctx context.Context) {
	issuer, _ := url.Parse(d.cfg.Issuer) // the config has checked it
	if d.cfg.TLS.CertFile != "" {
		d.checkCertificate(issuer.Hostname())
	} else if !issuerurl.IsLoopback(issuer.Hostname()) && len(d.cfg.TrustedProxies) == 0 && d.cfg.RateLimit.Enabled {
		d.note("config", statusWarning, "a proxy must end TLS for this issuer, and trusted_proxies is empty, so all visitors share one rate limit; list the proxy there")
	}
	if d.passes("server", probeListener(ctx, d.cfg, "/readyz"), "if it is not running, start idp serve with this config; otherwise its log has the cause") {
		d.note("server", statusOK, "it is ready on %s", d.cfg.Listen)
	}
	if mend, err := d.checkIssuer(ctx); !d.passes("issuer", err, mend) {
		return
	} else if len(d.keys) == 0 {
		d.note("issuer", statusWarning, "%s leads to a server of that name, but this storage has no keys to know it by", d.cfg.Issuer)
	} else {
		d.note("issuer", statusOK, "%s leads to a server with this installation's keys", d.cfg.Issuer)
	}
}

func (d *doctor) checkCertificate(host string) {
	pair, err := tls.LoadX509KeyPair(d.cfg.TLS.CertFile, d.cfg.TLS.KeyFile)
	if !d.passes("tls", err, "check tls.cert_file and tls.key_file") {
		return
	}
	status := statusOK
	if left := time.Until(pair.Leaf.NotAfter); left < 0 {
		status = statusFailed
	} else if left < 7*24*time.Hour {
		status = statusWarning
	}
	d.note("tls", status, "the certificate ends on %s", pair.Leaf.NotAfter.Format(time.DateOnly))
	if err := pair.Leaf.VerifyHostname(host); err != nil {
		d.note("tls", statusWarning, "%s, which is right only behind a proxy with a certificate of its own", err)
	}
}

// checkIssuer follows the issuer's URL as an application would.
func (d *doctor) checkIssuer(ctx context.Context) (mend string, err error) {
	var discovery struct{ Issuer string }
	if mend, err := d.ask(ctx, discoveryRoute, &discovery); err != nil {
		return mend, err
	} else if discovery.Issuer != d.cfg.Issuer {
		return "restart the server with this config, or " + adviceOnProxy, fmt.Errorf("the server at %s calls itself %.200q", d.cfg.Issuer, discovery.Issuer)
	}
	type published struct{ Kid string }
	var set struct{ Keys []published }
	if mend, err := d.ask(ctx, "/keys", &set); err != nil {
		return mend, err
	}
	if len(d.keys) > 0 && !slices.ContainsFunc(d.keys, func(k signing.Key) bool { return slices.Contains(set.Keys, published{k.ID}) }) {
		return adviceOnConfig + ", or " + adviceOnProxy, fmt.Errorf("%s leads to another installation: its signing keys are not those in %s", d.cfg.Issuer, placeOf(d.cfg))
	}
	return "", nil
}

func (d *doctor) ask(ctx context.Context, route string, v any) (mend string, err error) {
	address := strings.TrimSuffix(d.cfg.Issuer, "/") + route
	got, body, err := fetch(ctx, http.DefaultTransport, address)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return "serve a whole chain, for this name; for an authority of your own, set SSL_CERT_FILE", err
	} else if _, unknown := errors.AsType[*net.DNSError](err); unknown {
		return "give the issuer's host a DNS record", err
	} else if err != nil {
		return adviceOnProxy + ". From inside a container, localhost is the container itself", err
	}
	var refusal struct {
		Description string `json:"error_description"`
	}
	switch {
	case got.StatusCode == http.StatusOK && json.Unmarshal([]byte(body), v) == nil:
		return "", nil
	case got.Header.Get("Location") != "":
		return "the issuer must be the address that answers, with no sign-in in front of it", fmt.Errorf("%s redirects to %.200s", address, got.Header.Get("Location"))
	case json.Unmarshal([]byte(body), &refusal) == nil && refusal.Description != "":
		return "the path that reaches the server must be the issuer's, with nothing added or taken off", fmt.Errorf("%s answers %s: %.300s", address, got.Status, refusal.Description)
	}
	return adviceOnProxy, fmt.Errorf("%s answers %s, and not as Muster would", address, got.Status)
}
