package audit

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/packed"
)

// memStore is the audit's store: a tree, so that a subtree costs only its own size to visit or drop.
type memStore struct {
	root    folder
	commits map[commit.ID]int64
}

// A folder holds what is below a path. Names and values are squeezed.
type folder struct {
	below   int64
	written packed.Map // by name: the entry that changed it, and then its value if it has one
	folders map[string]*folder
}

// folder returns nil if nothing was ever written below a path, unless create is set. The zero path is the root.
func (m *memStore) folder(p rules.Path, create bool) *folder {
	if p.IsZero() {
		return &m.root
	}
	parent := m.parent(p, create)
	if parent == nil {
		return nil
	}
	f := parent.folders[p.Base()]
	if f == nil && create {
		if parent.folders == nil {
			parent.folders = map[string]*folder{}
		}
		f = &folder{}
		parent.folders[p.Base()] = f
	}
	return f
}

func (m *memStore) parent(p rules.Path, create bool) *folder {
	above, _ := p.Parent()
	return m.folder(above, create)
}

// walk visits the values in and below the folder at a path, in no order, until visit returns false.
func (f *folder) walk(path string, visit func(commit.Write) bool) bool {
	if f == nil {
		return true
	}
	for name, stored := range f.written.All() {
		if _, value := unpack(stored); value != nil && !visit(commit.Write{Path: rules.MustPath(path + "/" + string(expand(name))), Value: value}) {
			return false
		}
	}
	for name, child := range f.folders {
		if !child.walk(path+"/"+name, visit) {
			return false
		}
	}
	return true
}

func unpack(stored []byte) (changed int64, value json.RawMessage) {
	changed, n := binary.Varint(stored)
	return changed, expand(stored[n:])
}

func (m *memStore) Records(_ context.Context, paths []rules.Path, maxBytes int) ([]ledger.Record, error) {
	records := make([]ledger.Record, len(paths))
	for i, p := range paths {
		parent, r := m.parent(p, false), &records[i]
		if parent == nil {
			continue
		}
		stored, _ := parent.written.Get(squeeze(nil, []byte(p.Base())))
		r.Changed, r.Value = unpack(stored)
		r.Value = r.Value[:min(len(r.Value), maxBytes+1)]
		if f := parent.folders[p.Base()]; f != nil {
			r.Below = f.below
		}
	}
	return records, nil
}

func (m *memStore) Get(ctx context.Context, paths ...rules.Path) ([]json.RawMessage, error) {
	return ledger.ValuesOf(m.Records(ctx, paths, commit.MaxBytes))
}

func (m *memStore) Scan(_ context.Context, below rules.Path, visit func(commit.Write) error) error {
	var all []commit.Write
	m.folder(below, false).walk(below.String(), func(w commit.Write) bool { all = append(all, w); return true })
	slices.SortFunc(all, func(a, b commit.Write) int { return a.Path.Compare(b.Path) })
	for _, w := range all {
		if err := visit(w); err != nil {
			return err
		}
	}
	return nil
}

func (m *memStore) AnyBelow(_ context.Context, path rules.Path) (bool, error) {
	return !m.folder(path, false).walk(path.String(), func(commit.Write) bool { return false }), nil
}

func (m *memStore) SeqOf(_ context.Context, commit commit.ID) (int64, error) {
	return m.commits[commit], nil
}

func (m *memStore) Save(_ context.Context, e ledger.Entry, d ledger.Delta, _, _ *ledger.Position) error {
	m.commits[e.CommitID] = e.Seq
	for _, p := range d.Cleared {
		if f := m.folder(p, false); f != nil {
			*f = folder{below: f.below}
		}
	}
	var name, stored []byte
	for _, w := range d.Writes {
		name, stored = squeeze(name[:0], []byte(w.Path.Base())), squeeze(binary.AppendVarint(stored[:0], e.Seq), w.Value)
		m.parent(w.Path, true).written.Set(name, stored)
	}
	for _, p := range d.Folders {
		m.folder(p, true).below = e.Seq
	}
	return nil
}

const (
	hashMark   = 0xff // is not in UTF-8, which all paths and values are
	hashDigits = 64
)

// squeeze appends text with each run of 64 lower-case hex digits as a mark and 32 bytes. Most of a large state is such runs.
func squeeze(to, text []byte) []byte {
	from, run := 0, 0
	for i, c := range text {
		if run = (run + 1) * int(isDigit[c]); run == hashDigits {
			to = append(append(to, text[from:i+1-run]...), hashMark)
			to, _ = hex.AppendDecode(to, text[i+1-run:i+1]) // they are digits
			from, run = i+1, 0
		}
	}
	return append(to, text[from:]...)
}

var isDigit = func() (is [256]byte) {
	for _, c := range "0123456789abcdef" {
		is[c] = 1
	}
	return is
}()

// expand undoes squeeze. It returns nil for nothing.
func expand(squeezed []byte) (text []byte) {
	for {
		before, after, found := bytes.Cut(squeezed, []byte{hashMark})
		if text = append(text, before...); !found {
			return text
		}
		text, squeezed = hex.AppendEncode(text, after[:hashDigits/2]), after[hashDigits/2:]
	}
}
