//go:build !linux

package testenv

import "os/exec"

func dieWithParent(*exec.Cmd) {}

// DropRoot does nothing here.
func DropRoot(*exec.Cmd) error { return nil }
