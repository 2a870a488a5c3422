# Building, the demo and the tests need only Go and make.

.PHONY: build prover demo test fault endurance releases lint interop bench microbench fuzz dist clean

TESTFLAGS ?=
BENCH ?= .
FUZZTIME ?= 30s
KILLS ?= 1000
FAILOVERS ?= 20
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GOOS ?= $(shell go env GOOS)
GOARCH ?= $(shell go env GOARCH)

# One of each supported Go release. GOTOOLCHAIN fetches any that is not the installed one.
GO_RELEASES ?= go1.26.8 go1.27.3
LINT_VERSION := v2.15.0
LINT := $(CURDIR)/bin/golangci-lint-$(LINT_VERSION)/golangci-lint
TESTED := . examples
# These start first, so that none is left running alone at the end.
SLOWEST := ./test/browser ./test/fault
# Tests wait on servers and disks, so one more package than cores keeps them busy.
TEST_JOBS ?= $(shell echo $$(($$(getconf _NPROCESSORS_ONLN) + 1)))
MODULES := $(TESTED) test/interop
BUILD := CGO_ENABLED=0 go build -trimpath -ldflags='-s -w -X main.version=$(VERSION)'
CONDA_PROGRAMS := bin/conda
RELEASE := muster-$(VERSION)-$(GOOS)-$(GOARCH)

# A pipe would lose go test's exit status, so a failure travels through it as an event.
# make releases vets; here that would only analyse every dependency once more.
run-tests = for m in $(1); do \
	go test -C $$m -json -vet=off -p $(TEST_JOBS) $(TESTFLAGS) $$([ $$m != . ] || echo $(SLOWEST)) ./... $(2) || echo '{"Action":"fail"}'; \
	done | go run ./test/summary

build: prover
	$(BUILD) -o bin/ ./cmd/idp

# The browser's zero-knowledge prover, which the next build embeds. Its builder
# runs on this machine, whatever GOOS and GOARCH ask for.
prover:
	GOOS= GOARCH= go run ./web/buildprover web/prover

demo: prover
	go run ./cmd/idp demo

# The tests build idp without cgo. Built the same way themselves, they share its compiled packages.
test fault endurance interop: export CGO_ENABLED = $(if $(filter -race,$(TESTFLAGS)),1,0)
# Dozens of test binaries are linked, and the linker spends a third of its time collecting garbage.
test fault endurance interop: export GOGC ?= 400

test:
	@$(call run-tests,$(TESTED))

# The fault tests of make test, with each fault repeated many times.
fault:
	@$(call run-tests,test/fault,-long)

# Its kills and failovers alone, many more times. It prints what was kept.
endurance:
	go test -v -count=1 -parallel 3 -timeout 2h $(TESTFLAGS) ./test/fault -run '^Test(Kill|Failover)Loses' -kills $(KILLS) -failovers $(FAILOVERS)

# Other people's programs against a real server; docs/programs/README.md says what they need.
# Go's test cache cannot see the server change from there. The tests mostly wait, so several run at once.
interop: override TESTFLAGS += -count=1 -parallel 4
interop: export PATH := $(abspath $(CONDA_PROGRAMS))/bin:$(PATH)
interop: $(if $(shell command -v npm),test/interop/node_modules) $(if $(shell command -v micromamba),$(CONDA_PROGRAMS))
	@$(call run-tests,test/interop)

# The programs that Debian lacks. They need only git and the C library, which the system has.
$(CONDA_PROGRAMS): test/interop/conda.txt
	rm -rf $@
	micromamba create -qy --no-deps -c conda-forge -p $(abspath $@) -f $<
	touch $@

# Builds and vets every module, and the prover, on each supported Go release.
releases:
	for release in $(GO_RELEASES); do \
		case $$(go env GOVERSION) in $${release%.*}.*) release=local;; esac; \
		( export GOTOOLCHAIN=$$release CGO_ENABLED=0 && go version && \
		for m in $(MODULES); do go build -C $$m ./... && go vet -C $$m ./... || exit; done && \
		GOOS=js GOARCH=wasm go vet ./cmd/prover ) || exit; \
	done

# Also needs Node.js.
lint: $(LINT) node_modules
	for m in $(MODULES); do (cd $$m && $(LINT) run --config $(CURDIR)/.golangci.yml ./...) || exit; done
	GOOS=js GOARCH=wasm $(LINT) run ./cmd/prover
	npm run lint
	npm run typecheck

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

node_modules test/interop/node_modules: %node_modules: %package-lock.json
	cd $(@D) && npm ci --ignore-scripts
	touch $@

# Whole logins and large groups, and the comparison with Semaphore, which needs Node.js.
bench: prover
	cd bench && npm ci --ignore-scripts
	go run ./bench $(BENCH_FLAGS)

microbench:
	go test -p 1 -run '^$$' -bench '$(BENCH)' -benchmem -timeout 1h ./...

# Go fuzzes one target at a time.
fuzz:
	for p in $$(go list ./...); do \
		for f in $$(go test -list '^Fuzz' $$p | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$f$$" -fuzztime $(FUZZTIME) $$p || exit; \
		done; \
	done

dist: prover
	rm -rf dist/$(RELEASE)
	$(BUILD) -o dist/$(RELEASE)/ ./cmd/idp
	cp -R README.md SECURITY.md docs $(wildcard LICENSE) dist/$(RELEASE)/
	mkdir dist/$(RELEASE)/config && cp config/idp.example.yaml dist/$(RELEASE)/config/
	tar -C dist -czf dist/$(RELEASE).tar.gz $(RELEASE)

clean:
	rm -rf bin dist web/prover/prover.wasm.gz web/prover/wasm_exec.js
