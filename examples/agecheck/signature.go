package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"time"
)

// maxDeliveryAge bounds how long a captured delivery could be replayed.
const maxDeliveryAge = 5 * time.Minute

// authentic checks a Persona-Signature header: "t=TIME,v1=MAC", where TIME is when
// the request was sent and MAC is HMAC-SHA256 of TIME, a dot and the raw body.
// While a secret is being rotated there are two, separated by a space.
func authentic(header string, body []byte, secret string, now time.Time) bool {
	signatures := strings.Fields(header)
	for _, signature := range signatures[:min(len(signatures), 2)] {
		rest, ok := strings.CutPrefix(signature, "t=")
		sent, claimed, _ := strings.Cut(rest, ",v1=")
		seconds, err := strconv.ParseInt(sent, 10, 48)
		if !ok || err != nil || now.Sub(time.Unix(seconds, 0)).Abs() > maxDeliveryAge {
			continue
		}
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write([]byte(sent + "."))
		mac.Write(body)
		if hmac.Equal([]byte(claimed), []byte(hex.EncodeToString(mac.Sum(nil)))) {
			return true
		}
	}
	return false
}
