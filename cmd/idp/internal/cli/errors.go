package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/access"
)

// Exit statuses. Scripts rely on them.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitPending     = 3 // the change waits for signatures
	exitInterrupted = 130
)

// ErrPendingReported ends a command that has itself said which of its changes wait for signatures.
var ErrPendingReported = errors.New("changes wait for signatures")

// hintedError is an error with what to do about it.
type hintedError struct {
	error
	hint  string
	usage bool
}

func (h *hintedError) Unwrap() error { return h.error }

// Hint adds the next step to err. It returns nil if err is nil.
func Hint(err error, format string, args ...any) error {
	if err == nil {
		return nil
	}
	return &hintedError{error: err, hint: fmt.Sprintf(format, args...)}
}

// UsageError reports a command line that makes no sense.
func UsageError(cmd *cobra.Command, err error) error {
	return &hintedError{error: err, hint: "see " + cmd.CommandPath() + " --help", usage: true}
}

// failure is an error as it is shown. With --json it has the shape of the server's errors.
type failure struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
	Hint        string `json:"hint,omitempty"`
	status      int
}

// ReportError shows err on standard error and returns the exit status.
func ReportError(cmd *cobra.Command, err error) int {
	if pending, ok := errors.AsType[*muster.PendingError](err); ok {
		ReportPending(cmd, pending)
		return exitPending
	} else if errors.Is(err, ErrPendingReported) {
		return exitPending
	}
	f := explain(err)
	if WantJSON(cmd) {
		_ = WriteJSON(cmd.ErrOrStderr(), f) // there is nowhere left to report to
		return f.status
	}
	for i, line := range strings.Split(f.Description, "\n") {
		if i == 0 {
			Note(cmd, "idp: %s", line)
		} else {
			Note(cmd, "  %s", line)
		}
	}
	if f.Hint != "" {
		Note(cmd, "hint: %s", f.Hint)
	}
	return f.status
}

func explain(err error) failure {
	f := failure{Code: "failed", Description: access.Explain(err).Error(), status: exitFailure}
	if p, ok := problem.As(err); ok {
		f.Code = p.Code
	}
	if refusal, ok := errors.AsType[*muster.Error](err); ok {
		f.Code = refusal.Code
		if refusal.Status == http.StatusUnauthorized {
			f.Hint = "check that IDP_API_KEY is a key of this server"
		}
		if refusal.Code == "unknown_group" {
			f.Hint = "idp groups list names this client's groups"
		}
		if refusal.RetryAfter > 0 {
			f.Hint = "try again in " + refusal.RetryAfter.String()
		}
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		f.Code, f.Hint = "unreachable", "check the address, and that the server is running"
	}
	if errors.Is(err, context.Canceled) {
		f = failure{Code: "interrupted", Description: "interrupted", status: exitInterrupted}
	}
	if h, ok := errors.AsType[*hintedError](err); ok {
		f.Hint = h.hint
		if h.usage {
			f.Code, f.status = "usage", exitUsage
		}
	}
	return f
}

// ReportPending says that a change waits for signatures, and how to give them.
func ReportPending(cmd *cobra.Command, pending *muster.PendingError) {
	_ = Output(cmd, pending.Body, "Waiting for signatures; nothing has changed yet.\nProposal: %s\nCan still sign: %s",
		pending.ProposalID, strings.Join(pending.Missing, ", ")) // the exit status says it too
	if pending.Warning != "" {
		Advise(cmd, "warning: %s", pending.Warning)
	}
	Advise(cmd, "hint: stewards approve it in the console, or with idp contract approve %s --contract %s --sign NAME.key",
		ShellWord(pending.ProposalID), ShellWord(pending.ContractID))
}
