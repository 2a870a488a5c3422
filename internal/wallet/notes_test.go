package wallet

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestNotesAreForTheirIdentityAlone(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "notes")
	noteOf := func(id *Identity) note { return (&Wallet{Identity: id, NotesDir: dir}).note("site", "clinic") }
	if err := noteOf(sample()).write(siteNote{Anonymous: true}); err != nil {
		t.Fatal(err)
	}
	var got siteNote
	if found, err := noteOf(Generate()).read(&got); found || err != nil {
		t.Errorf("another identity reads %v, %v", found, err)
	}
	if found, err := noteOf(sample()).read(&got); !found || err != nil || !got.Anonymous {
		t.Errorf("got %v, %v, %v", got, found, err)
	}
	if stored, err := os.ReadFile(noteOf(sample()).path()); err != nil || bytes.Contains(stored, []byte("anonymous")) {
		t.Errorf("the file holds %q, %v", stored, err)
	}
}

func TestADamagedNoteIsNotTakenForNone(t *testing.T) {
	w := &Wallet{Identity: sample(), NotesDir: t.TempDir()}
	a, other := Attempt{ClientID: "clinic", SubjectType: SubjectDID}, w.note("other")
	if err := errors.Join(w.siteNote(a).write(siteNote{Anonymous: true}), other.write(siteNote{})); err != nil {
		t.Fatal(err)
	}
	good, _ := os.ReadFile(w.siteNote(a).path())
	swapped, _ := os.ReadFile(other.path())
	for name, content := range map[string][]byte{
		"empty": nil, "cut short": good[:len(good)-1], "newer": append([]byte{noteVersion + 1}, good[1:]...), "another note": swapped,
	} {
		if err := os.WriteFile(w.siteNote(a).path(), content, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := w.termsFor(a); !errors.Is(err, ErrNotes) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
