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
	// Browsers would keep a bad download for good. The built-in one is spared the time.
	if !builtIn {
		if err := checkWasm(prover); err != nil {
			return nil, fmt.Errorf("the prover %s %w; build it with `make prover`", file, err)
		}
	}
	runtime, err := read(runtimeFile)
	if err != nil {
		return nil, fmt.Errorf("the prover needs the wasm_exec.js that `make prover` writes beside it: %w", err)
	}
	return map[string][]byte{proverAsset: prover, runtimeAsset: runtime}, nil
}

func checkWasm(content []byte) error {
	if isGzip(content) {
		plain, err := gzip.NewReader(bytes.NewReader(content))
		if err == nil {
			content, err = io.ReadAll(plain)
		}
		if err != nil {
			return errors.New("is cut short or damaged")
		}
	}
	if !bytes.HasPrefix(content, []byte("\x00asm")) {
		return errors.New("is not WebAssembly, plain or gzipped")
	}
	return nil
}
