//go:build js && wasm

// Command prover is the part of the browser wallet that hashes lists and makes
// zero-knowledge proofs, built with GOOS=js GOARCH=wasm. It sets
//
//	globalThis.musterProver = {NAME(request: string, ...files: Uint8Array[]): string}
//
// with a function for each name in main. A request is JSON, and so is the answer: {"result"} or {"error"}.
// Each call holds its thread, so run them in a worker. Two workers share a proof; see zk.Half.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"syscall/js"

	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/zk"
)

func main() {
	// The collector shares the one thread, and the worker's memory goes when it ends.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(96 << 20)
	var p prover
	js.Global().Set("musterProver", map[string]any{
		"load": exported(2, p.load), "share": exported(0, p.share), "join": exported(0, p.join),
		"multipliesRightly": exported(0, func(others int, _ [][]byte) (any, error) { return multipliesRightly(others), nil }),
		"hashList":          exported(1, hashList), "inList": exported(1, inList), "checkSample": exported(0, checkSample), "inPage": exported(0, inPage),
	})
	select {}
}

// exported makes a JavaScript function of a request and so many files.
func exported[R any](files int, do func(R, [][]byte) (any, error)) js.Func {
	return js.FuncOf(func(_ js.Value, args []js.Value) any {
		var answer struct {
			Result any    `json:"result"`
			Error  string `json:"error,omitempty"`
			Cause  string `json:"cause,omitempty"` // for the errors that the page has words for
		}
		var err error
		if answer.Result, err = call(files, do, args); err != nil {
			answer.Result, answer.Error = nil, err.Error()
		}
		if errors.Is(err, crowd.ErrMismatch) {
			answer.Cause = "mismatch"
		} else if errors.Is(err, crowd.ErrSize) {
			answer.Cause = "size"
		}
		text, _ := json.Marshal(answer) // every result is plain data
		return string(text)
	})
}

func call[R any](n int, do func(R, [][]byte) (any, error), args []js.Value) (any, error) {
	if len(args) != 1+n {
		return nil, fmt.Errorf("this function takes a request and %d files", n)
	}
	var request R
	if err := json.Unmarshal([]byte(args[0].String()), &request); err != nil {
		return nil, fmt.Errorf("reading the request: %w", err)
	}
	files := make([][]byte, n)
	for i, arg := range args[1:] {
		if !arg.InstanceOf(js.Global().Get("Uint8Array")) || arg.Length() > zk.MaxKeyFileSize {
			return nil, fmt.Errorf("a file is a Uint8Array of at most %d bytes", zk.MaxKeyFileSize)
		}
		files[i] = make([]byte, arg.Length())
		js.CopyBytesToGo(files[i], arg)
	}
	return do(request, files)
}
