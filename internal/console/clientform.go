package console

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/storage/db"
)

// clientForm fills the form that makes or edits a client.
type clientForm struct {
	*client.Client
	NoSecret, Majority bool // asked only of a new client

	// For an organisation's application, and for a client that could become one.
	Groups        []groupChoice // none unless the person is a steward of the organisation
	Organizations []*client.Client
	Chosen        bool // it is for chosen groups, though none may be ticked
	APIs          []apiChoice

	use string
}

var errInherited = problem.Conflict("client_exists", "a client that was deleted or has left the config file had this id, and its stewards and groups remain; choose another")

// saveLogo keeps the present logo unless the form has another, or asks for none.
func (req *pageRequest) saveLogo(tx *db.Tx, id string, f form) error {
	if f.Get("logo") == "" && !f.Has("no_logo") {
		return nil
	}
	return req.Clients.SetLogo(req.ctx, tx, id, []byte(f.Get("logo")))
}

// pemOrLine finds each key in a text area: a PEM block, or else one line.
var pemOrLine = regexp.MustCompile(`(?s)-----BEGIN .*?-----END [^\n]*-----|\S[^\r\n]*`)

// apply copies the form's settings into c. Its fields are named as in the config file.
func (f form) apply(c *client.Client) {
	c.Name, c.URL, c.BackchannelLogoutURI = f.text("name"), f.text("url"), f.text("backchannel_logout_uri")
	c.RedirectURIs, c.PostLogoutRedirectURIs = f.lines("redirect_uris"), f.lines("post_logout_redirect_uris")
	c.AllowedPurposes, c.VisibleGroups = f.lines("allowed_purposes"), f.lines("visible_groups")
	if f.text("who") == "all" {
		c.AllowedPurposes = nil
	}
	f.applyUses(c)
	c.PublicKeys = pemOrLine.FindAllString(f.source("public_keys"), -1)
	c.SubjectType, c.MembershipProof = client.SubjectType(f.text("subject_type")), client.Proof(f.text("membership_proof"))
	c.SigningAlgorithm = jose.SignatureAlgorithm(f.text("id_token_signed_response_alg"))
	// Only a stated "false" opens an application to everyone, never a field left out.
	c.RequireMembership = f.text("require_membership") != "false"
	c.CrossDevice, c.AlwaysRefresh = f.Has("cross_device"), f.Has("always_refresh")
	c.PlaceholderEmail, c.TrustProfileEmail = f.Has("placeholder_email"), f.Has("trust_profile_email")
}

// KeysText returns the public keys as the form takes them back: a JSON Web Key on one line.
func (f clientForm) KeysText() string {
	var text bytes.Buffer
	for _, key := range f.PublicKeys {
		if json.Compact(&text, []byte(key)) != nil {
			text.WriteString(strings.TrimSpace(key))
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func (req *pageRequest) newClientPage() error {
	c := client.Default()
	return req.render("client-new", clientForm{Client: &c})
}

// createClient opens the client's contract with its creator as the only steward.
// It makes no API key, because that is a steward too, and so is made in a steward's browser.
func (req *pageRequest) createClient(f form) error {
	c := client.Client{ID: f.text("client_id")}
	f.apply(&c)
	typed := clientForm{Client: &c, NoSecret: f.text("kind") == "public", Majority: f.text("quorum") == "majority"}
	said := flash{Text: "The application is registered, and you are its steward.", ClientID: c.ID}
	if !typed.NoSecret {
		said.Secret = client.NewSecret()
		c.SetSecret(said.Secret)
	}
	inherited, err := req.contractOf(c.ID)
	if err != nil {
		return err
	}
	err = req.DB.Write(req.ctx, func(tx *db.Tx) error {
		if err := req.Clients.Create(req.ctx, tx, &c); err != nil {
			return err
		} else if !inherited.IsZero() {
			return errInherited
		} else if err := req.saveLogo(tx, c.ID, f); err != nil {
			return err
		}
		people := map[string]rules.Key{stewardName(req.me.Name): req.me.key}
		if err := req.Groups.OpenContract(req.ctx, tx, membership.Setup{ClientID: c.ID, People: people, Majority: typed.Majority}); err != nil {
			return err
		}
		return req.record(tx, "client.add", c.ID, "")
	})
	if err != nil {
		return req.renderRefused("client-new", typed, err)
	}
	req.setFlash(said)
	return req.redirect(clientRoute(c.ID))
}

func (req *pageRequest) clientSettingsPage() error {
	if req.client.IsOrganization {
		return req.clientPage()
	}
	registered, err := req.Clients.Registered(req.ctx, req.client.ID)
	if err != nil {
		return err
	}
	return req.showClientForm("client-settings", clientForm{Client: registered}, nil)
}

func (req *pageRequest) editClient(f form) error {
	if req.client.IsOrganization {
		return req.editOrganization(f)
	}
	err := req.DB.Write(req.ctx, func(tx *db.Tx) error {
		if err := cmp.Or(f.checkChosen(), req.saveLogo(tx, req.client.ID, f)); err != nil {
			return err
		}
		var before client.Client
		after, err := req.Clients.Update(req.ctx, tx, req.client.ID, func(c *client.Client) {
			before = *c
			f.apply(c)
		})
		if err != nil {
			return err
		}
		if after.Public() && !before.Public() {
			return problem.Invalid("invalid_client_settings", "without its last key this application would need no credential at all; give it a secret first")
		}
		return req.record(tx, "client.edit", after.ID, changedSettings(&before, after))
	})
	if err != nil {
		typed := *req.client
		f.apply(&typed)
		return req.showClientForm("client-settings", clientForm{Client: &typed, Chosen: f.text("who") == "chosen"}, err)
	}
	req.setFlash(flash{Text: "The settings are saved.", Begin: true})
	return req.redirect(clientRoute(req.client.ID) + "/settings")
}

// changedSettings says what an edit changed. An operator can open an application
// to anyone with no steward's consent, so the log keeps the new values.
func changedSettings(before, after *client.Client) string {
	fields := func(c *client.Client) (values map[string]json.RawMessage) {
		text, _ := json.Marshal(c) // the registry has just encoded both
		_ = json.Unmarshal(text, &values)
		return values
	}
	old, now := fields(before), fields(after)
	var changes []string
	for _, name := range format.Sorted(slices.AppendSeq(slices.Collect(maps.Keys(old)), maps.Keys(now))) {
		if !bytes.Equal(old[name], now[name]) {
			changes = append(changes, name+" = "+cmp.Or(string(now[name]), "null"))
		}
	}
	return strings.Join(changes, "; ")
}

// deleteClient leaves the contract and groups, which are their stewards' and not an operator's.
func (req *pageRequest) deleteClient() error {
	all, err := req.allClients()
	if err != nil {
		return err
	} else if i := slices.IndexFunc(all, func(c *client.Client) bool { return c.Organization == req.client.ID && !c.OwnsGroups() }); i >= 0 {
		return problem.Conflict("organization_in_use", "%s is one of its applications; delete those first", all[i].Name)
	}
	err = req.DB.Write(req.ctx, func(tx *db.Tx) error {
		if err := req.Clients.Delete(req.ctx, tx, req.client.ID); err != nil {
			return err
		}
		return req.record(tx, "client.delete", req.client.ID, req.client.Name)
	})
	if err != nil {
		return err
	}
	if req.client.IsOrganization {
		return req.done(organizationsRoute, "The organisation is deleted.")
	}
	return req.done(applicationsRoute, "The application is deleted.")
}
