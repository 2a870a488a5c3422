package httpx

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/muster-idp/muster/internal/problem"
)

// maxListItems is more than any route takes. Decoded, a list of millions of
// empty items would cost some thirty times its text before a route could count it.
const maxListItems = 200_000

// checkLists refuses a body with a longer list. It leaves faults of syntax to the decoder.
func checkLists(body []byte) error {
	if bytes.Count(body, []byte(",")) < maxListItems {
		return nil
	}
	// As lenient as encoding/json, so that this cannot stop where that would go on.
	dec := jsontext.NewDecoder(bytes.NewBuffer(body), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	for {
		if _, err := dec.ReadToken(); err != nil {
			return nil
		}
		if kind, items := dec.StackIndex(dec.StackDepth()); kind == '[' && items > maxListItems {
			return problem.TooLarge("a list in the body has more than the limit of %d items", maxListItems)
		}
	}
}
