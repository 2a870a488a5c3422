package web

import (
	"net/http"

	"github.com/muster-idp/muster/internal/problem"
)

// MessagePage tells a person one thing, with at most one way on.
type MessagePage struct {
	Title, Text       string
	Detail            string // in English, for whoever has to mend it
	LinkURL, LinkText string
}

// Message answers with a plain page. A status below 400 looks like good news.
func (s *Site) Message(w http.ResponseWriter, status int, p MessagePage) {
	s.Render(w, status, "message", struct {
		MessagePage
		Good bool
	}{p, status < http.StatusBadRequest})
}

// A Notice is a plain page that every catalogue has.
type Notice struct {
	status      int
	title, text string
}

// The notices.
var (
	AlreadyApproved = Notice{http.StatusOK, "notice.approved", "notice.approved_text"}
	NotApproved     = Notice{http.StatusConflict, "notice.pending", "notice.pending_text"}
	DeviceSignedIn  = Notice{http.StatusOK, "notice.device", "notice.device_text"}
	DeviceCancelled = Notice{http.StatusOK, "notice.cancelled", "notice.cancelled_text"}
	Expired         = Notice{http.StatusNotFound, "notice.expired", "notice.expired_text"}
	SignedOut       = Notice{http.StatusOK, "notice.signed_out", "notice.signed_out_text"}
	NotSignedIn     = Notice{http.StatusForbidden, "notice.not_signed_in", "notice.not_signed_in_text"}
	NeedsCookies    = Notice{http.StatusForbidden, "notice.not_signed_in", "notice.cookies_text"}
	wrongBrowser    = Notice{http.StatusForbidden, "notice.wrong_browser", "notice.wrong_browser_text"}
)

// Back is a notice's way on: to the application of this name, or with no name to the sign-in. With no URL there is none.
type Back struct {
	Name, URL string
}

// Notify answers with a notice.
func (s *Site) Notify(w http.ResponseWriter, n Notice, back Back) {
	link := "back_to"
	if back.Name == "" {
		link = "notice.back"
	}
	s.Message(w, n.status, MessagePage{
		Title: s.say(n.title), Text: s.say(n.text, "client", back.Name), LinkURL: back.URL, LinkText: s.say(link, "client", back.Name),
	})
}

// Refuse answers with a refusal as a page. Its own sentence names the cause exactly, so every language shows that too.
func (s *Site) Refuse(w http.ResponseWriter, p *problem.Error) {
	page := MessagePage{Title: s.say("refused.title"), Text: p.Sentence()}
	if p.Status >= http.StatusInternalServerError || p.Status == http.StatusTooManyRequests {
		page.Title = s.say("refused.passing")
	} else if p.Code == "not_found" {
		page.Title = s.say("refused.nowhere")
	}
	if s.words.language != Languages[0] {
		key := "refusal." + p.Code
		if s.words.messages[key] == nil {
			key = "refused"
		}
		page.Text, page.Detail = s.say(key), page.Text
	}
	s.Message(w, p.Status, page)
}

func (s *Site) say(key string, values ...string) string {
	text, err := s.words.text(key, values...)
	if err != nil {
		s.log.Error("cannot word a page", "error", err)
	}
	return text
}
