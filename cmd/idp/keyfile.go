package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/internal/wallet"
)

const keySuffix = ".key"

// newKeyPath returns the file that an identity of this name is kept in.
func newKeyPath(name string) string { return strings.TrimSuffix(name, keySuffix) + keySuffix }

// keyPath is newKeyPath, but also finds a file that goes by another ending.
func keyPath(name string) string {
	if _, err := os.Stat(newKeyPath(name)); errors.Is(err, fs.ErrNotExist) {
		if info, err := os.Stat(name); err == nil && !info.IsDir() {
			return name
		}
	}
	return newKeyPath(name)
}

// readIdentity takes an identity's name or its file.
func readIdentity(cmd *cobra.Command, name string) (*wallet.Identity, error) {
	path := keyPath(name)
	id, err := wallet.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, hint(fmt.Errorf("there is no identity file %s", path), "make one with idp identity create %s", shellWord(strings.TrimSuffix(name, keySuffix)))
	}
	if err != nil {
		return nil, hint(err, "idp identity restore NAME makes a new file from a recovery code")
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Mode()&0o044 != 0 && runtime.GOOS != "windows" {
		advise(cmd, "warning: other users can read %s; run chmod 600 on it", path)
	}
	return id, nil
}

// writeIdentity returns the path of the new file.
func writeIdentity(id *wallet.Identity, name string) (string, error) {
	path := newKeyPath(name)
	if filepath.Base(path) == keySuffix {
		return "", errors.New("an identity needs a name")
	}
	err := id.WriteFile(path)
	if errors.Is(err, fs.ErrExist) {
		err = hint(fmt.Errorf("%s exists already, and is left as it is", path), "choose another name, or move that file away")
	}
	return path, err
}

// notesDir is where the wallet of this identity keeps its notes.
func notesDir(name string) string {
	if dir := os.Getenv("IDP_NOTES_DIR"); dir != "" {
		return dir
	}
	return strings.TrimSuffix(keyPath(name), keySuffix) + ".notes"
}
