package wallet

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// sampleFile is a file as version 1 writes it. Every later version must read it.
const sampleFile = `# A Muster identity. Whoever reads this file can sign in as
# did:key:z6MknncwPAfTdLCvTYR9XfKqtVwSdaotXKrrzzGec1fekrSc
muster-identity-v1 ` + sampleCode + "\n"

func fileOf(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// resaved returns text as editors and shells save it.
func resaved(t *testing.T, text string) []string {
	t.Helper()
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	return []string{text, windows, wide, "\ufeff" + text, strings.TrimSpace(text), "\n" + strings.ReplaceAll(text, "\n", " \t\n\n  ")}
}

func TestAnIdentityFileIsPrivateAndNeverOverwritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "alice.key")
	if err := sample().WriteFile(path); err != nil {
		t.Fatal(err)
	}
	if err := Generate().WriteFile(path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("writing again: got %v", err)
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != sampleFile {
		t.Errorf("the file holds %q, %v", got, err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestAnIdentityFileOutlivesAnEditor(t *testing.T) {
	for _, content := range append(resaved(t, sampleFile), "# Zo\xeb, in Windows-1252\n"+sampleFile) {
		if id, err := ReadFile(fileOf(t, content)); err != nil || id.DID() != sample().DID() {
			t.Errorf("%q: got %v, %v", content, id, err)
		}
	}
}

var refusedFiles = map[string]string{
	"":                             "holds no identity",
	"# only a comment\n":           "holds no identity",
	sampleCode:                     "not an identity file",
	"-----BEGIN PUBLIC KEY-----\n": "not an identity file",
	strings.Replace(sampleFile, "v1", "v2", 1):       "does not know",
	strings.Replace(sampleFile, "185", "186", 1):     "damaged",
	sampleFile[:len(sampleFile)-6]:                   "damaged",
	strings.Replace(sampleFile, "185", "18\xb55", 1): "damaged",
	sampleFile + sampleFile:                          "more than one",
}

func TestABadIdentityFileIsExplainedWithoutBeingQuoted(t *testing.T) {
	for content, want := range refusedFiles {
		path := fileOf(t, content)
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), "40R4") {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParseFile(f *testing.F) {
	f.Add(sampleFile)
	for content := range refusedFiles {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if id, err := parseFile(text); err == nil && id.DID() != sample().DID() && strings.Contains(text, "\n"+formatName+" "+sampleCode) {
			t.Fatalf("%q holds the sample, and is read as %v", text, id)
		}
	})
}
