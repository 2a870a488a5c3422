# Building, the demo and the tests need only Go and make.

SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
.PHONY: build prover demo test lint interop bench fuzz dist clean

TESTFLAGS ?=
BENCH ?= .
FUZZTIME ?= 30s
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GOOS ?= $(shell go env GOOS)
GOARCH ?= $(shell go env GOARCH)

LINT_VERSION := v2.15.0
LINT := $(CURDIR)/bin/golangci-lint-$(LINT_VERSION)/golangci-lint
TESTED := . examples
MODULES := $(TESTED) test/interop
BUILD := CGO_ENABLED=0 go build -trimpath -ldflags='-s -w -X main.version=$(VERSION)'
SUMMARY := go run ./internal/testenv/summary
RELEASE := muster-$(VERSION)-$(GOOS)-$(GOARCH)

build: prover
	$(BUILD) -o bin/ ./cmd/idp

# The browser's zero-knowledge prover, which the next build embeds. Its builder
# runs on this machine, whatever GOOS and GOARCH ask for.
prover:
	GOOS= GOARCH= go run ./web/buildprover web/prover

demo: prover
	go run ./cmd/idp demo

test: prover
	@(status=0; for m in $(TESTED); do go test -C $$m -json $(TESTFLAGS) ./... || status=1; done; exit $$status) | $(SUMMARY)

# Other people's OpenID Connect clients against a real server.
interop: prover
	@go test -C test/interop -json $(TESTFLAGS) ./... | $(SUMMARY)

# Also needs Node.js.
lint: $(LINT) node_modules
	for m in $(MODULES); do (cd $$m; go vet ./...; $(LINT) run --config $(CURDIR)/.golangci.yml ./...); done
	GOOS=js GOARCH=wasm $(LINT) run ./cmd/prover
	npm run lint
	npm run typecheck

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

node_modules: package-lock.json
	npm ci
	touch $@

bench:
	go test -p 1 -run '^$$' -bench '$(BENCH)' -benchmem -timeout 1h ./...

# Go fuzzes one target at a time.
fuzz:
	for p in $$(go list ./...); do \
		for f in $$(go test -list '^Fuzz' $$p | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$f$$" -fuzztime $(FUZZTIME) $$p; \
		done; \
	done

dist: prover
	rm -rf dist/$(RELEASE)
	$(BUILD) -o dist/$(RELEASE)/ ./cmd/idp
	cp -R README.md docs $(wildcard LICENSE) dist/$(RELEASE)/
	tar -C dist -czf dist/$(RELEASE).tar.gz $(RELEASE)

clean:
	rm -rf bin dist web/prover/prover.wasm.gz web/prover/wasm_exec.js
