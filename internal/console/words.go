package console

import (
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/muster-idp/muster/internal/problem"
)

// A count prints with separators.
type count int64

func (n count) String() string { return message.NewPrinter(language.English).Sprint(int64(n)) }

// Of returns the count with its noun.
func (n count) Of(one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return n.String() + " " + many
}

// sentence gives a clause a capital and a full stop.
func sentence(clause string) string { return (&problem.Error{Description: clause}).Sentence() }

func joinSentences(sentences ...string) string {
	return strings.TrimSpace(strings.Join(sentences, " "))
}
