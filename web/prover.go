package web

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	proverAsset  = "prover/prover.wasm"
	runtimeAsset = "prover/wasm_exec.js"
)

// readProver returns the prover and Go's JavaScript runtime for it by asset
// name, or neither when no file is named and none was built in.
func readProver(file string) (map[string][]byte, error) {
	read, runtimeFile := os.ReadFile, filepath.Join(filepath.Dir(file), "wasm_exec.js")
	builtIn := file == ""
	if builtIn {
		read, file, runtimeFile = files.ReadFile, proverAsset+".gz", runtimeAsset
	}
	prover, err := read(file)
	if builtIn && errors.Is(err, fs.ErrNotExist) {
		return map[string][]byte{}, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading the prover: %w", err)
	}
	if !isWasm(prover) {
		return nil, fmt.Errorf("the prover %s is not WebAssembly, plain or gzipped; build it with `make prover`", file)
	}
	runtime, err := read(runtimeFile)
	if err != nil {
		return nil, fmt.Errorf("the prover needs the wasm_exec.js that `make prover` writes beside it: %w", err)
	}
	return map[string][]byte{proverAsset: prover, runtimeAsset: runtime}, nil
}

func isWasm(content []byte) bool {
	const magic = "\x00asm"
	if !isGzip(content) {
		return bytes.HasPrefix(content, []byte(magic))
	}
	plain, err := gzip.NewReader(bytes.NewReader(content))
	if err != nil {
		return false
	}
	head := make([]byte, len(magic))
	_, err = io.ReadFull(plain, head)
	return err == nil && string(head) == magic
}
