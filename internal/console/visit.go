package console

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/web"
)

// maxFormBytes bounds a form. The largest is a pasted list of commitments.
const maxFormBytes = 1 << 20

// pageSize is how many rows a list shows at a time.
const pageSize = 50

// A visit is one request, with what its route's access check has established.
type visit struct {
	*Console
	w   http.ResponseWriter
	r   *http.Request
	ctx context.Context

	me       *person
	client   *client.Client   // nil outside a client's pages
	contract contract.ID      // zero if the client has none
	group    membership.Group // zero outside a group's pages
}

// A frame is what the layout shows around a page.
type frame struct {
	Me      *person
	Section string // the first segment of the route, which marks the top bar
	Tab     string // the template's name, which marks the tabs
	Flash   flash
	Error   string

	Client  *client.Client
	Steward bool // of the client's or the page's contract
	Purpose string

	ClientRoute, ContractRoute, GroupRoute string

	Page any
}

// render answers with templates/console/NAME.html, which finds data in .Page.
func (v *visit) render(name string, data any) error { return v.renderRefused(name, data, nil) }

// renderRefused shows a form again with what was typed, under the reason it was refused.
func (v *visit) renderRefused(name string, data any, err error) error {
	f := frame{
		Me: v.me, Tab: name, Flash: v.takeFlash(), Page: data,
		Client: v.client, Steward: v.me.sits(v.contract), ContractRoute: contractRoute(v.contract),
	}
	_, route, _ := strings.Cut(v.r.URL.Path, home+"/")
	f.Section, _, _ = strings.Cut(route, "/")
	if v.client != nil {
		f.ClientRoute, f.Purpose, f.GroupRoute = clientRoute(v.client.ID), v.group.Purpose, groupRoute(v.group)
	}
	status := http.StatusOK
	if err != nil {
		p := httpx.Public(v.ctx, err)
		status, f.Error = p.Status, p.Sentence()
	}
	v.Site.Render(v.w, status, "console/"+name, f)
	return nil
}

// fail answers a script with JSON, and a person with a page.
func (v *visit) fail(err error) {
	switch {
	case !httpx.WantsPage(v.r):
		httpx.WriteError(v.w, v.r, err)
	case v.me != nil:
		v.client = nil
		_ = v.renderRefused("refused", nil, err)
	case problem.Is(err, errSignedOut.Code) && v.r.Method == http.MethodGet:
		_ = v.redirect(home + "/sign-in?" + url.Values{"next": {v.r.URL.RequestURI()}}.Encode())
	default:
		p := httpx.Public(v.ctx, err)
		v.Site.Message(v.w, p.Status, web.MessagePage{
			Title: "That did not work", Text: p.Sentence(), LinkURL: v.base + home, LinkText: "Open the console",
		})
	}
}

func (v *visit) json(value any) error { return httpx.WriteJSON(v.w, http.StatusOK, value) }

func (v *visit) redirect(route string) error {
	v.w.Header().Set("Cache-Control", "no-store")
	v.w.Header().Set("Location", v.base+route)
	v.w.WriteHeader(http.StatusSeeOther)
	return nil
}

// A form is the fields of a request's body.
type form struct{ url.Values }

func (v *visit) form() (form, error) {
	body, err := httpx.ReadBody(v.w, v.r, maxFormBytes)
	if err != nil {
		return form{}, err
	}
	values, err := url.ParseQuery(string(body))
	if err != nil {
		return form{}, problem.Invalid("invalid_request", "the body is not a form")
	}
	return form{values}, nil
}

func (f form) text(name string) string { return strings.TrimSpace(f.Get(name)) }

// source returns a text area's text without the carriage returns that a browser adds.
func (f form) source(name string) string { return strings.ReplaceAll(f.text(name), "\r\n", "\n") }

// lines returns a text area's lines that are not empty.
func (f form) lines(name string) (lines []string) {
	for line := range strings.Lines(f.Get(name)) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func (f form) number(name, label string, low, high int) (int, error) {
	n, err := strconv.Atoi(f.text(name))
	if err != nil || n < low || n > high {
		return 0, problem.Invalid("invalid_request", "%s must be a whole number from %d to %s", label, low, count(high))
	}
	return n, nil
}

// cursor reads a list's position from the address. Anything unreadable means the start.
func (v *visit) cursor(name string) int64 {
	n, _ := strconv.ParseInt(v.r.URL.Query().Get(name), 10, 64)
	return max(n, 0)
}

// A flash is said once, on the page that follows a change. It travels in a sealed
// cookie, so that a reload repeats no change and the server stores no secret.
type flash struct {
	Text             string
	ClientID, Secret string // a client secret that has just been made
}

const flashCookie = "console-flash"

// flashLabel ties a flash to its session.
func (v *visit) flashLabel() string {
	return flashCookie + " " + sessionTicket.key(v.cookie(sessionTicket.name))
}

func (v *visit) setFlash(f flash) {
	plain, _ := json.Marshal(f) //nolint:gosec // strings always encode, and the result is sealed
	v.setCookie(flashCookie, base64.RawURLEncoding.EncodeToString(v.Keyring.Seal(v.flashLabel(), plain)), time.Minute)
}

func (v *visit) takeFlash() (f flash) {
	if cookie := v.cookie(flashCookie); cookie != "" {
		v.setCookie(flashCookie, "", 0)
		// A cookie that does not open leaves f empty, and the page says nothing.
		sealed, _ := base64.RawURLEncoding.DecodeString(cookie)
		plain, _ := v.Keyring.Unseal(v.flashLabel(), sealed)
		_ = json.Unmarshal(plain, &f)
	}
	return f
}

// done ends a form's request on the page that shows its result.
func (v *visit) done(route, text string) error {
	v.setFlash(flash{Text: text})
	return v.redirect(route)
}
