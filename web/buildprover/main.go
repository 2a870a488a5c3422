// Command buildprover compiles cmd/prover to WebAssembly, adds the compiled circuit, and
// writes prover.wasm.gz and Go's wasm_exec.js into a folder:
//
//	go run ./web/buildprover web/prover
//
// It is a Go program so that make, the image and the tests share one recipe.
package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/consensys/gnark-crypto/ecc/bn254/fp"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/muster-idp/muster/internal/crypto/zk"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: buildprover FOLDER")
		os.Exit(2)
	}
	if err := build(context.Background(), os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "buildprover:", err)
		os.Exit(1)
	}
}

//nolint:gosec // the files are public, and the server may run as another user
func build(ctx context.Context, folder string) error {
	work, err := os.MkdirTemp("", "prover")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()

	output := filepath.Join(work, "prover.wasm")
	_, err = goTool(ctx, "build", "-trimpath", "-buildvcs=false", "-o", output, "github.com/muster-idp/muster/cmd/prover")
	if err != nil {
		return err
	}
	root, err := goTool(ctx, "env", "GOROOT")
	if err != nil {
		return err
	}
	wasm, wasmErr := finish(output)
	runtime, runtimeErr := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	var packed bytes.Buffer
	zw := gzip.NewWriter(&packed)
	_, packErr := zw.Write(wasm)
	if err := errors.Join(wasmErr, runtimeErr, packErr, zw.Close(), os.MkdirAll(folder, 0o755)); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(folder, "wasm_exec.js"), runtime, 0o644),
		os.WriteFile(filepath.Join(folder, "prover.wasm.gz"), packed.Bytes(), 0o644),
	)
}

// finish returns the module with a faster multiplication in both fields, and with the circuit.
func finish(file string) ([]byte, error) {
	bodies := map[string][]byte{}
	for field, modulus := range map[string]*big.Int{"fp": fp.Modulus(), "fr": fr.Modulus()} {
		methods := "github.com_consensys_gnark_crypto_ecc_bn254_" + field + ".__Element_."
		bodies[methods+"Mul"], bodies[methods+"Square"] = multiplication(modulus, 2), multiplication(modulus, 1)
	}
	module, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	if module, err = withBodies(module, bodies); err != nil {
		return nil, err
	}
	circuit, err := zk.CompiledCircuit()
	return withSection(module, "circuit", circuit), err
}

func goTool(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...) //nolint:gosec // the arguments are this file's own
	cmd.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm", "CGO_ENABLED=0")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
