package contractcmd

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/ledger"
	"github.com/muster-idp/muster/internal/storage/atomicfile"
)

func newContractExportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "export [FILE]", Short: "Write a contract's whole log, for audit, to FILE or standard output"}
	cmd.Args = func(cmd *cobra.Command, args []string) error { return cli.ExactArgs()(cmd, args[min(len(args), 1):]) }
	return withContract(cmd, func(s *contractClient, args []string) error {
		if err := s.load(); err != nil {
			return err
		}
		download := func(w io.Writer) error { return s.call(http.MethodGet, contractRoute(s.ID, "/export"), w) }
		if len(args) == 0 || args[0] == "-" {
			return download(cmd.OutOrStdout())
		}
		file := args[0]
		if err := checkExportTarget(file); err != nil {
			return err
		}
		if err := atomicfile.Replace(file, download); err != nil {
			return err
		}
		return cli.Output(cmd, map[string]any{"contract_id": s.ID, "file": file}, "Wrote the log of contract %s to %s.", s.ID, file)
	})
}

// checkExportTarget lets an export replace an earlier one, and nothing else.
func checkExportTarget(file string) error {
	info, err := os.Stat(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		f, err := os.Open(file)
		if err != nil {
			return err
		}
		defer f.Close()
		if info.Size() == 0 || !claimedContract(cli.ReadExport(f)).IsZero() {
			return nil
		}
	}
	return fmt.Errorf("%s exists and is not an exported log; choose another name", file)
}

// claimedContract returns the contract that a log says it is of, or zero, without consuming any of it.
func claimedContract(log *bufio.Reader) commit.ID { return claimedHead(log).Contract }

func claimedHead(log *bufio.Reader) ledger.SignedHead {
	start, _ := log.Peek(log.Size()) // a short log is whole in what there is
	line, _, _ := bytes.Cut(start, []byte("\n"))
	var header struct{ Head ledger.SignedHead }
	_ = json.Unmarshal(line, &header) // the audit says what is wrong with it
	return header.Head
}
