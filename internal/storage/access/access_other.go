//go:build !unix

package access

import "io/fs"

func unwritable(string) error { return nil }

func users(fs.FileInfo) (owner, running string, known bool) { return "", "", false }
