package organization_test

import (
	"net/http"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/did"
	"github.com/muster-idp/muster/internal/wallet"
	"github.com/muster-idp/muster/test/harness"
)

func TestEveryKindOfNameTakesTheSpacesAndJoinersOfOtherScripts(t *testing.T) {
	t.Parallel()
	// A no-break space, a narrow one, an ideographic one, a Persian non-joiner, and an emoji's joiner.
	const name = "A\u00a0B\u202fC 山田\u3000太郎 نامه\u200cها 👩\u200d💻"
	in, steward := company(harness.New(t)), wallet.Generate()
	in.Config.Organizations[0].Name, in.Config.Organizations[0].DefaultGroups = name, []string{name}
	in.Config.Organizations[0].Stewards = map[string]string{name: steward.DID().String()}
	app(in, "chat").Name, app(in, "chat").AllowedPurposes = name, []string{name}
	app(in, "chat").CrossDevice = true
	s := in.Start(t)
	must(t, s.Operators.Add(t.Context(), did.DID{}, steward.DID(), name))

	add := func(person, group string) harness.Answer {
		return s.API("acme", http.MethodPost, "/v1/people", map[string]any{"profile": map[string]string{"name": person}, "groups": []string{group}})
	}
	person := wallet.Generate()
	must(t, s.Join(add(name, name).String("url"), person))
	tokens, err := s.SignIn("chat", person, "profile groups")
	must(t, err)
	wantClaim(t, tokens.Claims, "name", name)
	wantClaim(t, tokens.Claims, "groups", []string{name})
	s.Audit("acme")

	for _, unsafe := range []string{"a\nb", "a\x1bb", "a\u0085b", "a\u2028b", "a\u202eb", "a\u2066b"} {
		c := harness.Client("shop")
		c.Name = unsafe
		if add(unsafe, name).Status != http.StatusBadRequest || add("Ann", unsafe).Status != http.StatusBadRequest ||
			c.Normalize() == nil || s.Operators.Add(t.Context(), did.DID{}, wallet.Generate().DID(), unsafe) == nil {
			t.Errorf("%+q is taken as a name", unsafe)
		}
	}
	// A signer could not tell these from staff.
	for _, hidden := range []string{"staff\u00a0", "\u3000staff", "sta\u200cff"} {
		wantCode(t, add("Ann", hidden).Err(), "invisible_character")
	}
}
