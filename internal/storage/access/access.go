// Package access says who owns a file that this process may not use, and who the process is.
package access

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Explain adds to a file's "permission denied" the file or folder at fault. It returns any other error as it is.
func Explain(err error) error {
	refused, ok := errors.AsType[*fs.PathError](err)
	if !ok || !errors.Is(refused, fs.ErrPermission) {
		return err
	}
	if _, explained := errors.AsType[*fault](err); explained {
		return err
	}
	return blame(nearest(refused.Path), "use", err)
}

// nearest returns path if it can be seen, and otherwise the folder that hides it, or that it would be made in.
func nearest(path string) string {
	path, _ = filepath.Abs(path)
	for path != filepath.Dir(path) {
		if _, err := os.Stat(path); err == nil {
			break
		}
		path = filepath.Dir(path)
	}
	return path
}

// CheckFolder returns an error if dir can be neither written nor made.
func CheckFolder(dir string) error { return CheckWritable(nearest(dir)) }

// CheckWritable names the first of the paths that exists and cannot be written.
func CheckWritable(paths ...string) error {
	for _, path := range paths {
		if _, missing := os.Stat(path); missing != nil {
			continue
		} else if err := unwritable(path); err != nil {
			return blame(path, "write", err)
		}
	}
	return nil
}

type fault struct {
	text  string
	cause error
}

func (f *fault) Error() string { return f.text + ": " + f.cause.Error() }
func (f *fault) Unwrap() error { return f.cause }

func blame(path, verb string, cause error) error {
	info, err := os.Stat(path)
	if err != nil {
		return cause
	} else if !errors.Is(cause, fs.ErrPermission) {
		return &fault{path, cause} // as on a read-only file system
	}
	owner, running, known := users(info)
	if !known {
		return cause
	}
	return &fault{fmt.Sprintf("idp runs as %s and may not %s %s, which belongs to %s and has the mode %04o (mend that with chown or chmod)",
		running, verb, path, owner, info.Mode().Perm()), cause}
}
