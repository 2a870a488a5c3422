package group

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/problem"
)

// Limits on a profile's Claims.
const (
	MaxClaims     = 32
	MaxClaimBytes = 4096 // of them all, as JSON
)

// Claims are an organisation's own, such as department: a JSON object, or empty for none.
// They are kept as text, so that profiles can be compared.
type Claims string

// MarshalJSON writes the object.
func (c Claims) MarshalJSON() ([]byte, error) { return []byte(cmp.Or(c, "{}")), nil }

// UnmarshalJSON keeps any value, so that Profile.Normalize can say what is wrong with it.
func (c *Claims) UnmarshalJSON(text []byte) error {
	if *c = Claims(text); *c == "null" {
		*c = ""
	}
	return nil
}

// Values returns the claims of a profile that has been normalized.
func (c Claims) Values() (values map[string]any) {
	_ = json.Unmarshal([]byte(c), &values) // it is an object, or empty
	return values
}

// claimName is ASCII, since some JSON readers take other letters for these.
var claimName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.:/-]{0,127}$`)

// definedClaims are those that Muster, OpenID Connect or OAuth give a meaning to, as bareName writes them.
var definedClaims = strings.Fields(bareName(`iss sub aud exp nbf iat jti azp sid nonce acr amr auth_time at_hash c_hash s_hash
	name given_name family_name middle_name nickname preferred_username profile picture website email email_verified
	gender birthdate zoneinfo locale phone_number phone_number_verified address updated_at sub_jwk
	groups organization events active scope scp client_id token_type username cnf act may_act typ error error_description
	claim_names claim_sources membership_verified membership_purpose membership_root_id`))

// bareName ignores what lenient readers do: case, and the marks between words.
func bareName(name string) string {
	return strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(name))
}

func (c Claims) normalize() (Claims, error) {
	refuse := func(format string, args ...any) (Claims, error) {
		return c, problem.Invalid("invalid_profile", "claims: "+format, args...)
	}
	var values map[string]any
	canonical := jsontext.Value(c)
	switch {
	case c == "":
		return c, nil
	case canonical.Canonicalize() != nil || json.Unmarshal(canonical, &values) != nil:
		return refuse(`want a JSON object with each name once, such as {"department": "Sales"}`)
	case len(values) == 0:
		return "", nil
	case len(values) > MaxClaims || len(canonical) > MaxClaimBytes:
		return refuse("a profile has at most %d, of %d bytes in all", MaxClaims, MaxClaimBytes)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch bare := bareName(name); {
		case !claimName.MatchString(name):
			return refuse("the name %+.64q must begin with a letter, and have only ASCII letters, digits and _ . : / -", name)
		case slices.Contains(definedClaims, bare) || strings.HasPrefix(bare, "https://signedby.me/"):
			return refuse("%q has a meaning in Muster or OpenID Connect; choose another name", name)
		case !plainValue(values[name], true):
			return refuse("%q must be one line of text, true, false, a number below 2^53, or a list of those", name)
		}
	}
	return Claims(canonical), nil
}

func plainValue(value any, orList bool) bool {
	switch v := value.(type) {
	case string:
		return !strings.ContainsFunc(v, ident.Unsafe)
	case float64:
		return math.Abs(v) < 1<<53 // a larger one would lose digits
	case bool:
		return true
	case []any:
		return orList && !slices.ContainsFunc(v, func(item any) bool { return !plainValue(item, false) })
	}
	return false
}
