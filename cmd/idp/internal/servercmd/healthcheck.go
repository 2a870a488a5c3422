package servercmd

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/config"
)

const probeTimeout = 5 * time.Second

func newHealthcheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "healthcheck",
		Short: "Exit with 0 if the server on this machine is ready, and otherwise with 1",
		Long: "Ask the address that the config listens on, or --server, whether the server is ready.\n" +
			"The exit status is 0 or 1, as a container's health check needs. It opens no storage.",
	}
	// A container engine reserves the status 2, which a wrong command line has elsewhere.
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return err })
	cmd.Args = cobra.NoArgs
	live := cmd.Flags().Bool("live", false, "ask only whether the process answers, whatever the state of its storage")
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		route := "/readyz"
		if *live {
			route = "/healthz"
		}
		if given := cmd.Flag("server").Value.String(); given != "" {
			err = probe(cmd.Context(), &http.Transport{}, strings.TrimRight(given, "/")+route)
		} else if cfg, loading := config.Load(*path); loading != nil {
			return loading
		} else {
			err = probeListener(cmd.Context(), cfg, route)
		}
		if err != nil {
			return err
		}
		return cli.Output(cmd, map[string]string{"status": "ok"}, "ok")
	}
	return cmd
}

var errSpeaksTLS = errors.New("the server speaks TLS")

// probeListener asks the config's own listener, past any proxy.
func probeListener(ctx context.Context, cfg config.Config, route string) error {
	host, port, _ := net.SplitHostPort(cfg.Listen) // the config has checked it
	if ip, err := netip.ParseAddr(host); host == "" || err == nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	address := net.JoinHostPort(host, port) + route
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}} //nolint:gosec // the certificate names the issuer, not this address, and nothing secret is sent
	if cfg.TLS.CertFile == "" {
		// An image's check is not given the --config of its command, which may set tls.
		if err := probe(ctx, transport, "http://"+address); !errors.Is(err, errSpeaksTLS) {
			return err
		}
	}
	return probe(ctx, transport, "https://"+address)
}

func probe(ctx context.Context, transport http.RoundTripper, url string) error {
	answer, body, err := fetch(ctx, transport, url)
	switch {
	case err != nil:
		return err
	case answer.StatusCode == http.StatusBadRequest && strings.Contains(body, "HTTPS server"):
		return fmt.Errorf("%s: %w", url, errSpeaksTLS)
	case answer.StatusCode == http.StatusServiceUnavailable:
		return cli.Hint(fmt.Errorf("%s answers %s", url, answer.Status), "the server's log has the cause, and so has idp doctor")
	case answer.StatusCode != http.StatusOK || !strings.Contains(body, `"status":"ok"`):
		return fmt.Errorf("%s answers %s, and not as Muster does when it is well", url, answer.Status)
	}
	return nil
}

// An answer is a response whose body has been read.
type answer struct {
	StatusCode int
	Status     string
	Header     http.Header
}

// fetch follows no redirect.
func fetch(ctx context.Context, transport http.RoundTripper, url string) (answer, string, error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return answer{}, "", err
	}
	res, err := transport.RoundTrip(req)
	if err != nil {
		return answer{}, "", fmt.Errorf("%s: %w", url, err)
	}
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, 1<<20))
	return answer{res.StatusCode, res.Status, res.Header}, string(body), err
}
