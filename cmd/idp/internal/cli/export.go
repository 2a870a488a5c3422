package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"io"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/storage/textfile"
)

// ReadExport undoes what shells and editors do to a log: another encoding, other
// line endings, blank lines and spaces around a line. None of these is hashed.
func ReadExport(file io.Reader) *bufio.Reader {
	lines := bufio.NewScanner(textfile.NewReader(file, nil))
	lines.Buffer(nil, 2*commit.MaxBytes) // the audit applies the exact limit
	return bufio.NewReader(&trimmedLines{lines: lines})
}

type trimmedLines struct {
	lines *bufio.Scanner
	next  bytes.Buffer
}

func (t *trimmedLines) Read(p []byte) (int, error) {
	for t.next.Len() == 0 {
		if !t.lines.Scan() {
			return 0, cmp.Or(t.lines.Err(), io.EOF)
		}
		if line := bytes.TrimSpace(t.lines.Bytes()); len(line) > 0 {
			t.next.Write(line)
			t.next.WriteByte('\n')
		}
	}
	return t.next.Read(p)
}
