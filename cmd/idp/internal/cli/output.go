package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster/internal/client/ident"
)

// Results go to standard output, and everything else to standard error. Names,
// purposes and errors come from other people, so all that is printed passes
// through here, where it cannot move the cursor or forge a line.

// WantJSON reports whether --json was given.
func WantJSON(cmd *cobra.Command) bool { return cmd.Flag("json").Value.String() == "true" }

// Output prints a command's result: v with --json, and otherwise the line.
func Output(cmd *cobra.Command, v any, format string, args ...any) error {
	if WantJSON(cmd) {
		return WriteJSON(cmd.OutOrStdout(), v)
	}
	return Say(cmd, format, args...)
}

// OutputValue is output for one bare value, which JSON gives a name.
func OutputValue(cmd *cobra.Command, name string, value any) error {
	return Output(cmd, map[string]any{name: value}, "%s", value)
}

// OutputTable is output for a list. With no rows it notes what empty says.
func OutputTable(cmd *cobra.Command, v any, header []string, rows [][]string, empty string) error {
	if WantJSON(cmd) {
		return WriteJSON(cmd.OutOrStdout(), v)
	}
	if len(rows) == 0 {
		Note(cmd, "%s", empty)
		return nil
	}
	var text bytes.Buffer
	for _, row := range append([][]string{header}, rows...) {
		for i, cell := range row {
			if i > 0 {
				text.WriteByte('\t')
			}
			text.WriteString(Printable(cell))
		}
		text.WriteByte('\n')
	}
	w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	if _, err := text.WriteTo(w); err != nil {
		return err
	}
	return w.Flush()
}

// Say prints a line on standard output, with its text arguments made printable.
func Say(cmd *cobra.Command, format string, args ...any) error {
	return writeLine(cmd.OutOrStdout(), format, args...)
}

// Note is say on standard error, for warnings, progress and advice.
func Note(cmd *cobra.Command, format string, args ...any) {
	_ = writeLine(cmd.ErrOrStderr(), format, args...) // there is nowhere left to report to
}

// Advise is note for people only: with --json, standard error holds JSON or nothing.
func Advise(cmd *cobra.Command, format string, args ...any) {
	if !WantJSON(cmd) {
		Note(cmd, format, args...)
	}
}

func writeLine(w io.Writer, format string, args ...any) error {
	safe := make([]any, len(args))
	for i, arg := range args {
		safe[i] = arg
		_, isError := arg.(error)
		_, isStringer := arg.(fmt.Stringer)
		if kind := reflect.ValueOf(arg).Kind(); isError || isStringer || kind == reflect.String {
			safe[i] = Printable(fmt.Sprint(arg))
		}
	}
	_, err := fmt.Fprintln(w, fmt.Sprintf(format, safe...))
	return err
}

// Printable spells out, as Go would, each character that a terminal acts on.
func Printable(s string) string {
	return escapeControls(s, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func escapeControls(s string, escape func(rune) string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, ident.Unsafe) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if ident.Unsafe(r) {
			b.WriteString(escape(r))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// WriteJSON writes v indented, with nothing in it that a terminal acts on.
func WriteJSON(w io.Writer, v any) error {
	text, err := EncodeJSON(v, "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, text)
	return err
}

// EncodeJSON also escapes the controls above ASCII, which encoding/json leaves.
func EncodeJSON(v any, indent string) (string, error) {
	var b strings.Builder
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", indent)
	if err := enc.Encode(v); err != nil {
		return "", err
	}
	return escapeControls(strings.TrimSuffix(b.String(), "\n"), func(r rune) string {
		if r == '\n' { // layout: those in strings are escaped already
			return "\n"
		}
		return fmt.Sprintf(`\u%04x`, r)
	}), nil
}
