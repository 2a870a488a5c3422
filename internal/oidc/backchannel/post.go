package backchannel

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/problem"
)

// logoutSender follows no redirect: a logout goes to the registered address and nowhere else.
var logoutSender = &http.Client{
	Timeout:       logoutTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (q *Queue) post(ctx context.Context, n notice) error {
	about, err := q.Keyring.Unseal(logoutLabel(n.sessionID), n.sealed)
	if err != nil {
		return err
	}
	subject, organization, _ := strings.Cut(string(about), organizationMark)
	c, err := q.Clients.AsIn(ctx, organization, n.clientID)
	if problem.Is(err, client.CodeUnknown) || err == nil && c.BackchannelLogoutURI == "" {
		return nil // nobody is left to tell
	} else if err != nil {
		return err
	}
	token, err := q.logoutToken(ctx, c, subject, n.sessionID)
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.BackchannelLogoutURI, strings.NewReader(url.Values{"logout_token": {token}}.Encode()))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	resp, err := logoutSender.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		return fmt.Errorf("the client answered with status %d", resp.StatusCode)
	}
	return nil
}

func (q *Queue) logoutToken(ctx context.Context, c *client.Client, subject, sessionID string) (string, error) {
	now := q.Now()
	return q.Keys.Sign(ctx, c.SigningAlgorithm, "logout+jwt", map[string]any{
		"iss": q.Issuer, "aud": c.ID, "sub": subject, "sid": sessionID,
		"iat": now.Unix(), "exp": now.Add(2 * time.Minute).Unix(), "jti": rand.Text(),
		"events": map[string]any{"http://schemas.openid.net/event/backchannel-logout": struct{}{}},
	})
}
