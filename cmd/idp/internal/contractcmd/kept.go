package contractcmd

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/storage/atomicfile"
)

// keptLogs is a folder with a whole export of each contract that was watched. If it is empty, none is kept.
type keptLogs string

func (dir keptLogs) path(id commit.ID) string { return filepath.Join(string(dir), id.String()+".log") }

// head returns where a kept log ends, or zero if there is none.
func (dir keptLogs) head(id commit.ID) (head ledger.SignedHead, err error) {
	if dir == "" {
		return head, nil
	}
	f, err := os.Open(dir.path(id))
	if errors.Is(err, fs.ErrNotExist) {
		return head, nil
	} else if err != nil {
		return head, err
	}
	defer f.Close()
	if head = claimedHead(bufio.NewReader(f)); head.Verify() != nil {
		return ledger.SignedHead{}, fmt.Errorf("%s is damaged; move it away, and the log is fetched again", f.Name())
	}
	return head, nil
}

// save keeps an export of the entries that follow after. The kept log has those up to there.
func (dir keptLogs) save(id commit.ID, export io.ReadSeeker, after int64) error {
	if dir == "" {
		return nil
	} else if _, err := export.Seek(0, io.SeekStart); err != nil {
		return err
	} else if err := os.MkdirAll(string(dir), 0o700); err != nil {
		return err
	}
	return atomicfile.Replace(dir.path(id), func(w io.Writer) error {
		added := bufio.NewReader(export)
		if head, err := added.ReadBytes('\n'); err != nil {
			return err
		} else if _, err := w.Write(head); err != nil {
			return err
		}
		if after > 0 {
			if err := copyEntries(w, dir.path(id)); err != nil {
				return err
			}
		}
		_, err := io.Copy(w, added)
		return err
	})
}

func copyEntries(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	log := bufio.NewReader(f)
	if _, err := log.ReadBytes('\n'); err != nil {
		return err
	}
	_, err = io.Copy(w, log)
	return err
}
