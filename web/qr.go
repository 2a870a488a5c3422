package web

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/gorilla/mux"
	"github.com/skip2/go-qrcode"
)

// maxLoginID bounds the work of drawing a code.
const maxLoginID = 128

var loginID = regexp.MustCompile(`^[\w-]+$`)

// serveQR draws the address of a login page. It has a route of its own so that
// only the few logins that use another device pay for it.
func (s *Site) serveQR(w http.ResponseWriter, r *http.Request) {
	id := mux.Vars(r)["id"]
	if len(id) > maxLoginID || !loginID.MatchString(id) {
		http.NotFound(w, r)
		return
	}
	code, err := qrcode.New(strings.TrimRight(s.issuer, "/")+"/login/"+id, qrcode.Medium)
	if err != nil {
		http.Error(w, "The address is too long for a QR code.", http.StatusInternalServerError)
		return
	}
	rows := code.Bitmap()
	var dark strings.Builder
	for y, row := range rows {
		for x, set := range row {
			if set {
				fmt.Fprintf(&dark, "M%d %dh1v1h-1z", x, y)
			}
		}
	}
	w.Header().Set("Content-Type", contentTypes[".svg"])
	w.Header().Set("Cache-Control", "no-store")
	//nolint:gosec // only coordinates reach the picture
	_, _ = fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]d %[1]d" shape-rendering="crispEdges">`+
		`<path fill="#fff" d="M0 0h%[1]dv%[1]dH0z"/><path d="%s"/></svg>`, len(rows), dark.String())
}
