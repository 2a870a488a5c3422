package contract

import (
	"context"
	"io"
)

// The name and version in the first line of an exported log.
const (
	exportFormat  = "muster-log"
	exportVersion = 1
)

// exportHeader is the first line of an exported log. Each further line is one
// Entry, up to the one that the head names. Every line is RFC 8785 JSON and a
// line feed, so a log has exactly one spelling.
type exportHeader struct {
	Format  string     `json:"format"`
	Version int        `json:"version"`
	Head    SignedHead `json:"head"`
}

// Export writes a contract's whole log for Audit, in bounded memory. Commits
// that land meanwhile are left out. It holds no connection while w is slow.
func (s *Service) Export(ctx context.Context, id ID, w io.Writer) error {
	summary, err := s.Summary(ctx, id)
	if err != nil {
		return err
	}
	page, err := marshalCanonical(exportHeader{exportFormat, exportVersion, summary.SignedHead})
	if err != nil {
		return err
	}
	page = append(page, '\n')
	for seq, more := int64(0), true; more; page = page[:0] {
		more, err = s.entries(ctx, summary.SignedHead, seq, MaxPageItems, func(header, commit []byte) error {
			page = append(append(page, joinEntry(header, commit)...), '\n')
			seq++
			return nil
		})
		if err != nil {
			return err
		}
		if _, err := w.Write(page); err != nil {
			return err
		}
	}
	return nil
}
