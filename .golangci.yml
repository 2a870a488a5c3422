version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gosec
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^testing\.(T|B|F|TB)\.Skip(f|Now)?$
          msg: skip only through testenv.Program, so that CI can forbid it
    gosec:
      excludes:
        - G104 # errcheck's job
        - G115 # flags every integer conversion
        - G304 # a command-line tool opens the files it is given
        - G703 # the same
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports point down the table in docs/architecture.md, never up. An upper row's rule
    # names what is above it.
    depguard:
      rules:
        server:
          files: ["**/internal/server/**", "!$test"]
          deny:
            - {pkg: github.com/muster-idp/muster/internal/demo}
        config:
          files: ["**/config/*.go", "!$test"]
          deny:
            - {pkg: github.com/muster-idp/muster/internal/demo}
            - {pkg: github.com/muster-idp/muster/internal/server}
        routes:
          files: ["**/internal/api/**", "**/internal/letters/**", "**/internal/scim/*.go", "**/internal/console/**", "!$test"]
          deny:
            - {pkg: github.com/muster-idp/muster/internal/demo}
            - {pkg: github.com/muster-idp/muster/internal/server}
            - {pkg: github.com/muster-idp/muster/config$}
        handlers:
          files: ["**/internal/oidc/*.go", "!$test"]
          deny:
            - {pkg: github.com/muster-idp/muster/internal/demo}
            - {pkg: github.com/muster-idp/muster/internal/server}
            - {pkg: github.com/muster-idp/muster/config$}
            - {pkg: github.com/muster-idp/muster/internal/api}
            - {pkg: github.com/muster-idp/muster/internal/console}
        # From here down, a rule names all that its packages may import of Muster.
        protocol:
          files: ["**/internal/oidc/*/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/client
            - github.com/muster-idp/muster/internal/crypto/
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx
            - github.com/muster-idp/muster/internal/oidc/
            - github.com/muster-idp/muster/internal/signinlog
            - github.com/muster-idp/muster/internal/membership/proof
            - github.com/muster-idp/muster/internal/membership/format
            - github.com/muster-idp/muster/internal/membership/group
          deny:
            - {pkg: github.com/muster-idp/muster}
        membership:
          files: ["**/internal/membership/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/client
            - github.com/muster-idp/muster/internal/crypto/
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx
            - github.com/muster-idp/muster/internal/contract$
            - github.com/muster-idp/muster/internal/mail
            - github.com/muster-idp/muster/internal/signinlog
            - github.com/muster-idp/muster/internal/membership/
            - github.com/muster-idp/muster/internal/describe
            - github.com/muster-idp/muster/internal/contract/commit
            - github.com/muster-idp/muster/internal/contract/ledger
            - github.com/muster-idp/muster/internal/contract/admission
            - github.com/muster-idp/muster/internal/contract/audit
            - github.com/muster-idp/muster/internal/contract/rules
          deny:
            - {pkg: github.com/muster-idp/muster}
        proof:
          files: ["**/internal/membership/proof/**", "**/internal/membership/sqlstore/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/client
            - github.com/muster-idp/muster/internal/crypto/
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx
            - github.com/muster-idp/muster/internal/scim/record
            - github.com/muster-idp/muster/internal/contract/commit
            - github.com/muster-idp/muster/internal/contract/ledger
            - github.com/muster-idp/muster/internal/contract/admission
            - github.com/muster-idp/muster/internal/contract/audit
            - github.com/muster-idp/muster/internal/contract/rules
            - github.com/muster-idp/muster/internal/membership/format
            - github.com/muster-idp/muster/internal/membership/group
            - github.com/muster-idp/muster/internal/membership/sqlstore
            - github.com/muster-idp/muster/internal/mail
          deny:
            - {pkg: github.com/muster-idp/muster}
        contract:
          files: ["**/internal/contract/*.go", "**/internal/contract/sqlstore/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/client
            - github.com/muster-idp/muster/internal/crypto/
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx
            - github.com/muster-idp/muster/internal/contract/
          deny:
            - {pkg: github.com/muster-idp/muster}
        services:
          files: ["**/internal/operator/**", "**/internal/signinlog/**", "**/internal/walletcopy/**", "**/internal/mail/**", "**/internal/wallet/**", "**/internal/client/*.go", "**/internal/membership/memberfile/**", "**/internal/crypto/keyring/**", "**/internal/crypto/zkkeys/**", "**/internal/httpx/ratelimit/**", "**/internal/httpx/metrics/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/client
            - github.com/muster-idp/muster/internal/crypto/
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx
            - github.com/muster-idp/muster/internal/operator/oplog
            - github.com/muster-idp/muster/internal/membership/format
            - github.com/muster-idp/muster/internal/membership/importplan
            - github.com/muster-idp/muster/internal/membership/group
            - github.com/muster-idp/muster$
          deny:
            - {pkg: github.com/muster-idp/muster}
        directories:
          files: ["**/internal/scim/*/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/contract/commit
            - github.com/muster-idp/muster/internal/membership/format
            - github.com/muster-idp/muster/internal/membership/group
          deny:
            - {pkg: github.com/muster-idp/muster}
        foundations:
          files: ["**/internal/storage/**", "**/web/*.go", "${config-path}/*.go", "**/internal/httpx/*.go", "**/internal/httpx/issuerurl/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/crypto/commitment
            - github.com/muster-idp/muster/internal/crypto/did
            - github.com/muster-idp/muster/internal/crypto/field
            - github.com/muster-idp/muster/internal/crypto/merkle
            - github.com/muster-idp/muster/internal/crypto/poseidon
            - github.com/muster-idp/muster/internal/crypto/zk$
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/client/ident
            - github.com/muster-idp/muster/internal/storage/
            - github.com/muster-idp/muster/internal/httpx$
            - github.com/muster-idp/muster/internal/httpx/issuerurl
          deny:
            - {pkg: github.com/muster-idp/muster}
        # What an audit replays has no database and no network.
        groups:
          files: ["**/internal/membership/format/**", "**/internal/membership/group/**", "**/internal/membership/memstore/**", "**/internal/describe/**", "**/internal/membership/stewards/**", "**/internal/membership/importplan/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/crypto/commitment
            - github.com/muster-idp/muster/internal/crypto/did
            - github.com/muster-idp/muster/internal/crypto/field
            - github.com/muster-idp/muster/internal/crypto/merkle
            - github.com/muster-idp/muster/internal/crypto/poseidon
            - github.com/muster-idp/muster/internal/crypto/zk$
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/client/ident
            - github.com/muster-idp/muster/internal/contract/commit
            - github.com/muster-idp/muster/internal/contract/ledger
            - github.com/muster-idp/muster/internal/contract/admission
            - github.com/muster-idp/muster/internal/contract/audit
            - github.com/muster-idp/muster/internal/contract/rules
            - github.com/muster-idp/muster/internal/membership/format
            - github.com/muster-idp/muster/internal/membership/group
          deny:
            - {pkg: github.com/muster-idp/muster}
            - {pkg: os}
            - {pkg: net$}
            - {pkg: database/sql}
        log:
          files: ["**/internal/contract/commit/**", "**/internal/contract/ledger/**", "**/internal/contract/admission/**", "**/internal/contract/audit/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/crypto/commitment
            - github.com/muster-idp/muster/internal/crypto/did
            - github.com/muster-idp/muster/internal/crypto/field
            - github.com/muster-idp/muster/internal/crypto/merkle
            - github.com/muster-idp/muster/internal/crypto/poseidon
            - github.com/muster-idp/muster/internal/crypto/zk$
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/client/ident
            - github.com/muster-idp/muster/internal/contract/commit
            - github.com/muster-idp/muster/internal/contract/ledger
            - github.com/muster-idp/muster/internal/contract/admission
            - github.com/muster-idp/muster/internal/contract/audit
            - github.com/muster-idp/muster/internal/contract/rules
          deny:
            - {pkg: github.com/muster-idp/muster}
            - {pkg: os}
            - {pkg: net$}
            - {pkg: database/sql}
        # Pure code has no I/O and no clock, and the prover compiles it to WebAssembly.
        pure:
          files: ["**/internal/contract/rules/**", "**/internal/crypto/commitment/**", "**/internal/crypto/crowd/**", "**/internal/crypto/did/**", "**/internal/crypto/field/**", "**/internal/crypto/merkle/**", "**/internal/crypto/poseidon/**", "**/internal/crypto/zk/**", "**/internal/problem/**", "**/internal/client/ident/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/internal/crypto/commitment
            - github.com/muster-idp/muster/internal/crypto/did
            - github.com/muster-idp/muster/internal/crypto/field
            - github.com/muster-idp/muster/internal/crypto/merkle
            - github.com/muster-idp/muster/internal/crypto/poseidon
            - github.com/muster-idp/muster/internal/crypto/zk$
            - github.com/muster-idp/muster/internal/packed
            - github.com/muster-idp/muster/internal/problem
            - github.com/muster-idp/muster/internal/client/ident
          deny:
            - {pkg: github.com/muster-idp/muster}
            - {pkg: os}
            - {pkg: time}
            - {pkg: net$}
            - {pkg: database/sql}
        commands:
          files: ["**/cmd/idp/internal/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/muster-idp/muster/cmd/idp/internal/cli
          deny:
            - {pkg: github.com/muster-idp/muster/cmd/}
        test-support:
          files: ["$all", "!$test", "!**/test/**", "!**/internal/exampletest/**", "!**/bench/**"]
          deny:
            - {pkg: github.com/muster-idp/muster/test/}
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$|^test/|^internal/exampletest/|^bench/
        linters: [gosec]
      - path: ^test/testenv/testenv\.go$
        linters: [forbidigo]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
