package walletcmd

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/problem"
	"github.com/muster-idp/muster/internal/wallet"
)

// smallGroup is the size below which an anonymous site may well guess who signs in.
const smallGroup = 20

func newLoginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "login --sign NAME.key URL",
		Short: "Approve a sign-in",
		Long: "Approve the sign-in whose page is at URL. That page then moves on by itself.\n\n" +
			"URL may also be a device's link, with its user code, or an authorization request.\n" +
			"For the latter, the redirect with the code is printed and not followed.",
		Args: cli.ExactArgs("URL"),
	}
	w := &wallet.Wallet{}
	name := cli.RequiredFlag(cmd, "sign", "the identity's `FILE`")
	witness := cmd.Flags().String("witness", "", "your witness `FILE`, for a group with an external root")
	yes := cmd.Flags().BoolP("yes", "y", false, "ask nothing; of several groups, show the first")
	cmd.Flags().BoolVar(&w.ZK, "zk", false, "prove membership in zero knowledge, now and at this site from now on")
	cmd.Flags().BoolVar(&w.NoZK, "no-zk", false, "show a witness this once, to a site that has had a proof before")
	cmd.Flags().BoolVar(&w.Reveal, "reveal", false, "sign in as yourself to a site that knew you anonymously")
	cmd.Flags().StringVar(&w.Group, "group", "", "show this `GROUP` and no other")
	cmd.Flags().BoolVar(&w.NoGroup, "no-group", false, "show no group, where the site allows that")
	cmd.MarkFlagsMutuallyExclusive("zk", "no-zk")
	cmd.MarkFlagsMutuallyExclusive("no-group", "group")
	cmd.MarkFlagsMutuallyExclusive("no-group", "witness")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if w.Identity, err = cli.ReadIdentity(cmd, *name); err != nil {
			return err
		}
		if *witness != "" {
			if w.Witness, err = wallet.ReadWitness(*witness); err != nil {
				return err
			}
		}
		if w.NotesDir = cli.NotesDir(*name); !*yes {
			w.Confirm = func(a wallet.Attempt, zk bool) error { return confirmLogin(cmd, a, zk) }
			w.Choose = func(groups []string) (string, error) { return chooseGroup(cmd, groups) }
		}
		result, err := w.Login(cmd.Context(), args[0])
		if err != nil {
			return explainWallet(err)
		}
		return printLogin(cmd, result)
	}
	return cmd
}

func printLogin(cmd *cobra.Command, r wallet.Result) error {
	how := "with no group shown"
	switch {
	case r.ZK:
		how = "as a member of " + r.Group + ", by a zero-knowledge proof"
	case r.Group != "":
		how = "as a member of " + r.Group
	}
	if r.Redirect != "" {
		return cli.Output(cmd, r, "Signed in to %s, %s.\nRedirect: %s", r.ClientName, how, r.Redirect)
	}
	return cli.Output(cmd, r, "Signed in to %s, %s.", r.ClientName, how)
}

func confirmLogin(cmd *cobra.Command, a wallet.Attempt, zk bool) error {
	cli.Note(cmd, "Site:       %s", strings.TrimSpace(a.ClientName+"  "+a.ClientOrigin))
	cli.Note(cmd, "Server:     %s", a.Issuer)
	if g := a.Guest; g != nil {
		cli.Note(cmd, "Asked by:   a program that calls itself %q, which nobody has registered; it gets to use the site as you, with the scopes %q", g.Name, g.Scopes)
	}
	elsewhere := !a.SameBrowser || a.DeviceFlow
	if elsewhere {
		cli.Note(cmd, "Match code: %s (the page or device that asks must show the same)", a.MatchCode)
	}
	cli.Note(cmd, "The site will learn:")
	for _, fact := range disclosures(a, zk) {
		cli.Note(cmd, "  - %s", fact)
	}
	if a.SubjectType == wallet.SubjectAnonymous {
		for _, g := range a.Groups {
			if g.LeafCount > crowd.MaxList {
				cli.Note(cmd, "In %s you are hidden among %d people from the site, and among about %d from the server.", g.Name, g.LeafCount, crowd.Size(g.LeafCount))
			} else if g.LeafCount > 1 {
				cli.Note(cmd, "In %s you are hidden among %d people.", g.Name, g.LeafCount)
			}
		}
	}
	if o := a.Organization; o != nil && o.SingleSignOn && !zk {
		cli.Note(cmd, "It also signs this browser in to the other applications of %s, which may learn as much.", o.Name)
	}
	if a.OfflineAccess {
		cli.Note(cmd, "It asks to keep its access while you are away, even after you sign out.")
	}
	if elsewhere {
		cli.Note(cmd, "If someone sent you this address, say no: it would sign them in as you.")
	}
	agreed, err := cli.Confirm(cmd, "Sign in?")
	if err == nil && !agreed {
		return cli.Hint(problem.Forbidden("declined", "the sign-in was not approved"), "answer y, or in a script pass --yes")
	}
	return err
}

// disclosures says in plain words what a login tells the site.
func disclosures(a wallet.Attempt, zk bool) []string {
	facts := []string{map[string]string{
		wallet.SubjectDID:       "your DID, which other sites can see too",
		wallet.SubjectPairwise:  "an identifier for this site only",
		wallet.SubjectAnonymous: "a pseudonym for this site only; not even the server is told which member you are",
	}[a.SubjectType]}
	if a.Account && a.Organization != nil {
		facts[0] = "your account at " + a.Organization.Name + ": an id that all its applications share, and not your DID"
	}
	var names []string
	for _, g := range a.Groups {
		name := g.Name
		if a.SubjectType == wallet.SubjectAnonymous && g.LeafCount > 0 && g.LeafCount < smallGroup {
			name += fmt.Sprintf(" (a group of %d, so the site may guess who you are)", g.LeafCount)
		}
		names = append(names, name)
	}
	if len(names) == 0 {
		return facts
	}
	if o := a.Organization; o != nil && o.AllGroups && !zk {
		facts = append(facts, "your groups at "+o.Name+", and with your profile any details that it keeps of you, such as a department")
	} else {
		facts = append(facts, "whether you are in "+strings.Join(names, " or "))
	}
	if len(a.ProfileClaims) > 0 && !zk {
		facts = append(facts, "what the group's administrator has recorded as your "+strings.Join(a.ProfileClaims, ", "))
	}
	return facts
}

func chooseGroup(cmd *cobra.Command, groups []string) (string, error) {
	cli.Note(cmd, "You are in several of this site's groups:")
	for i, name := range groups {
		cli.Note(cmd, "  %d. %s", i+1, name)
	}
	answer, err := cli.Ask(cmd, "Show which?")
	if err != nil {
		return "", err
	}
	if n, err := strconv.Atoi(answer); err == nil && n >= 1 && n <= len(groups) {
		return groups[n-1], nil
	}
	if !slices.Contains(groups, answer) {
		return "", cli.Hint(errors.New("no group was chosen"), "answer with its number, or pass --group")
	}
	return answer, nil
}

// walletAdvice gives each of the wallet's own refusals a code and a next step.
var walletAdvice = []struct {
	err        error
	code, hint string
}{
	{wallet.ErrNotLoginURL, "invalid_url", "copy the sign-in page's address, which ends in /login/ and an id"},
	{wallet.ErrNotInviteURL, "invalid_url", "copy all of the link, and put it in quotes"},
	{wallet.ErrForeignIssuer, "foreign_issuer", "nothing was signed; if you trust this server, use its own address"},
	{wallet.ErrNoLongerAnonymous, "no_longer_anonymous", "pass --reveal to sign in as yourself all the same"},
	{wallet.ErrCannotProve, "cannot_prove", "use the idp of the server's version; or pass --no-zk, and the server learns which member you are"},
	{wallet.ErrWitness, "wrong_witness", "ask the group's administrator for a new witness file"},
	{wallet.ErrNotes, "unusable_notes", "IDP_NOTES_DIR can name another folder; a new one forgets where you have stayed private"},
}

func explainWallet(err error) error {
	if e, ok := errors.AsType[*wallet.NotAdmittedError](err); ok {
		return cli.Hint(problem.Forbidden(e.Reason, "%v", err), "%s", map[string]string{
			wallet.NotPublishedYet: "try again once the group's administrator has published",
			wallet.ExternalRoot:    "ask the group's administrator for your witness file, and pass it with --witness",
			wallet.Removed:         "if that is a mistake, ask the group's administrator for an invite",
			wallet.NotAMember:      "ask for an invite, or give the group's administrator your commitment: " + e.Commitment.String(),
		}[e.Reason])
	}
	for _, advice := range walletAdvice {
		if errors.Is(err, advice.err) {
			return cli.Hint(problem.Forbidden(advice.code, "%v", err), "%s", advice.hint)
		}
	}
	switch code := muster.ErrorCode(err); {
	case code == "login_expired":
		return cli.Hint(err, "start again from the application")
	case code == "another_person", code == "same_wallet":
		return cli.Hint(err, "the link is still unused; give --sign the name of a new file, and a new identity is made for it")
	case code == "unknown_invite" || strings.HasPrefix(code, "invite_"):
		return cli.Hint(err, newLinkHint)
	}
	return err
}
