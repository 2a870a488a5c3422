package console

import (
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-idp/muster/internal/contract"
	"github.com/muster-idp/muster/internal/httpx"
)

// logPageSize is small because one entry can hold 8 MiB.
const logPageSize = 20

type logRow struct {
	Seq      int64
	Time     time.Time
	CommitID contract.ID
	Lines    []string
	Signers  string
}

// contractLogPage shows the entries below ?before=, newest first.
func (v *visit) contractLogPage() error {
	r, err := v.newReader(v.contract)
	if err != nil {
		return err
	}
	last := r.summary.Seq
	if before := v.cursor("before"); before > 0 {
		last = min(last, before-1)
	}
	first := max(1, last-logPageSize+1)
	var rows []logRow
	// A page of the log is bounded in bytes too, so it can take several to reach last.
	for seq := first - 1; seq < last; seq = rows[len(rows)-1].Seq {
		page, err := v.Contracts.LogPage(v.ctx, v.contract, seq, int(last-seq))
		if err != nil {
			return err
		}
		for _, e := range page.Entries {
			row, err := r.logRow(e)
			if err != nil {
				return err
			}
			rows = append(rows, row)
		}
	}
	slices.Reverse(rows)
	if first == 1 {
		first = 0
	}
	return v.render("contract-log", map[string]any{"Contract": r.summary, "Entries": rows, "Older": first, "Paged": last < r.summary.Seq})
}

func (r reader) logRow(e contract.Entry) (logRow, error) {
	c, err := contract.ParseCommit(e.Commit)
	if err != nil {
		return logRow{}, err
	}
	var signers []string
	for _, sig := range c.Signatures() {
		name, err := r.signer(sig.Signer)
		if err != nil {
			return logRow{}, err
		}
		signers = append(signers, name)
	}
	lines, err := r.inBrief(c)
	return logRow{e.Seq, e.Time, e.CommitID, lines, strings.Join(signers, ", ")}, err
}

func (v *visit) exportLog() error {
	return v.download("contract-"+v.contract.String()[:8]+".jsonl", "application/x-ndjson", func(w io.Writer) error {
		return v.Contracts.Export(v.ctx, v.contract, w)
	})
}

// download streams a file. A fault on the way breaks the connection, since half
// a list that looked whole could be uploaded again and remove the other half.
func (v *visit) download(name, contentType string, write func(io.Writer) error) error {
	h := v.w.Header()
	h.Set("Content-Type", contentType)
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	h.Set("Cache-Control", "no-store")
	if err := write(v.w); err != nil {
		httpx.Public(v.ctx, err) // which logs a fault
		panic(http.ErrAbortHandler)
	}
	return nil
}
