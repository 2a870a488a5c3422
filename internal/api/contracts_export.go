package api

import (
	"net/http"
	"time"

	"github.com/muster-idp/muster/internal/httpx"
)

// exportPageTimeout is how long a reader has for each page of an export, which as a whole may take any time.
const exportPageTimeout = 2 * time.Minute

func (c Contracts) export(w http.ResponseWriter, r *http.Request, v visit) error {
	download := &logDownload{w: w, name: v.contract.String()[:12] + ".log"}
	err := c.Service.Export(r.Context(), v.contract, download)
	if err != nil && download.begun {
		// The status has gone, so only a broken connection can tell the reader.
		httpx.Public(r.Context(), err)
		panic(http.ErrAbortHandler)
	}
	return err
}

// logDownload holds its headers back until the first page, so that an early fault is answered as usual.
type logDownload struct {
	w     http.ResponseWriter
	name  string
	begun bool
}

func (d *logDownload) Write(page []byte) (int, error) {
	if !d.begun {
		d.begun = true
		h := d.w.Header()
		h.Set("Content-Type", "application/x-ndjson")
		h.Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
		h.Set("Cache-Control", "no-store")
	}
	_ = http.NewResponseController(d.w).SetWriteDeadline(time.Now().Add(exportPageTimeout)) // else the server's own deadline holds
	return d.w.Write(page)
}
