package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/membership/format"
	"github.com/muster-idp/muster/internal/membership/group"
)

// PersonNow is a person as they are before a commit. Its Status is empty for someone who is new.
type PersonNow struct {
	ID string `json:"id"`
	format.PersonValue
}

// The items of an organisation's contract.
type (
	// SetPerson posts a person's record.
	SetPerson struct {
		Origin format.Origin
		format.PersonValue
		Before *PersonNow // nil without a preview
	}
	// Link makes a person's invite or recovery link.
	Link struct {
		Key rules.Key
		format.InviteValue
		Who     format.PersonValue // as the commit leaves them; zero if that is not known
		Address string             // to which it is mailed, if it is and a preview has that
	}
	// LinkUsed is an entry by which a wallet has taken a person's place.
	LinkUsed struct{ format.PersonChange }
	// ListApplication lets an application sign people in.
	ListApplication struct {
		ClientID string
		format.Listing
		Before *format.Listing // nil if it is new, or without a preview
	}
	// Delist ends that.
	Delist struct{ ClientID string }
	// Published follows changes to people, with whom else they publish in one group.
	Published struct {
		Purpose string
		Changes
	}
)

// personBefore undoes what an entry records. The log does not say which profile a new one has replaced.
func personBefore(after format.PersonValue, c format.PersonChange) *PersonNow {
	if c.New {
		return &PersonNow{}
	}
	after.Groups = slices.Concat(group.Without(after.Groups, c.Added), c.Dropped)
	if c.Profile && after.ProfileHash == "" {
		after.ProfileHash = "unknown"
	} else if c.Profile {
		after.ProfileHash = ""
	}
	return &PersonNow{PersonValue: after.Normalized()}
}

// Words implements Item.
func (i LinkUsed) Words(s Style) []string { return Landed(i.PersonChange, s.Person(i.Origin, ""), s) }

// Words implements Item.
func (i SetPerson) Words(s Style) []string {
	who := s.Person(i.Origin, i.ProfileHash)
	switch {
	case len(i.Groups) == 0 && (i.Before == nil || len(i.Before.Groups) == 0 && i.ProfileHash == i.Before.ProfileHash):
		return line("Remove %s from every group", who)
	case i.Before == nil:
		return line("Put %s in %s, and no other", who, groupsIn(i.Groups))
	case i.Before.Status == "" && !i.Leaf.IsZero():
		return line("Add %s, with the wallet %s, to %s", who, s.Text(i.Leaf.String()), groupsIn(i.Groups))
	case i.Before.Status == "":
		return line("Add %s to %s", who, groupsIn(i.Groups))
	}
	var lines []string
	who = s.Person(i.Origin, i.Before.ProfileHash)
	if added := group.Without(i.Groups, i.Before.Groups); len(added) > 0 && len(i.Before.Groups) == 0 {
		lines = line("Bring back %s, who was removed, in %s", who, groupsIn(added))
	} else if len(added) > 0 {
		lines = line("Add %s to %s", who, groupsIn(added))
	}
	if dropped := group.Without(i.Before.Groups, i.Groups); len(i.Groups) == 0 && len(dropped) > 0 {
		lines = append(lines, fmt.Sprintf("Remove %s from every group: %s", who, quotedList(dropped)))
	} else if len(dropped) > 0 {
		lines = append(lines, fmt.Sprintf("Take %s out of %s", who, groupsIn(dropped)))
	}
	switch {
	case i.ProfileHash == i.Before.ProfileHash && len(lines) == 0:
		return line("Keep a record of %s as they are", who)
	case i.ProfileHash == i.Before.ProfileHash:
		return lines
	case i.ProfileHash == "":
		return append(lines, fmt.Sprintf("Leave %s with no profile", who))
	}
	return append(lines, fmt.Sprintf("Give %s %s", who, s.Profile(i.ProfileHash)))
}

// Words implements Item.
func (i Link) Words(s Style) []string {
	who, where := s.Person(i.Person, i.Who.ProfileHash), "all their groups"
	if len(i.Who.Groups) > 0 {
		where = groupsIn(i.Who.Groups)
	}
	holder := "whoever holds the link " + s.Invite(i.Key)
	if i.MailNonce != "" {
		holder = "whoever gets the link that is mailed to " + i.MailedTo(s)
	}
	if i.Replaces.IsZero() {
		return line("Let %s join as %s, in %s, until %s", holder, who, where, s.Time(i.Expires))
	}
	return line("Recover the account of %s: let %s take their place in %s, and end their wallet %s; until %s",
		who, holder, where, s.Text(i.Replaces.String()), s.Time(i.Expires))
}

// MailedTo says where a mailed link goes.
func (i Link) MailedTo(s Style) string {
	if i.Address == "" {
		return "the address in " + s.Profile(i.ProfileHash)
	}
	return strconv.QuoteToASCII(i.Address)
}

// Words implements Item.
func (i ListApplication) Words(s Style) []string {
	verb, who := "Let", "the members of any group"
	if i.Before != nil {
		verb = "Change an application: let"
	}
	if !i.RequireMembership {
		who = "anyone with a wallet"
	} else if len(i.AllowedPurposes) > 0 {
		who = "the members of " + groupsIn(i.AllowedPurposes)
	}
	lines := line("%s %s sign in to %+q", verb, who, i.ClientID)
	var before []string
	if i.Before != nil {
		before = listingDetails(*i.Before, s)
	}
	for _, detail := range listingDetails(i.Listing, s) {
		if i.Before != nil && !slices.Contains(before, detail) {
			detail = "new: " + detail
		}
		lines = append(lines, "  "+detail)
	}
	return lines
}

func listingDetails(l format.Listing, s Style) (details []string) {
	learns := cmp.Or(map[string]string{
		"account": "each person's id", "did": "each person's DID", "pairwise": "an identifier of its own", "anonymous": "a pseudonym",
	}[l.SubjectType], strconv.QuoteToASCII(l.SubjectType))
	switch {
	case l.MembershipProof == "zk" || l.SubjectType == "pairwise":
		learns += " and the one group"
	case len(l.VisibleGroups) > 0:
		learns += ", their profile, and whether they are in " + groupsIn(l.VisibleGroups)
	default:
		learns += ", their profile and all their groups"
	}
	details = []string{"it learns " + learns}
	for _, kind := range []struct {
		words string
		uris  []string
	}{
		{"sign-ins go to ", l.RedirectURIs}, {"logouts return to ", l.PostLogoutRedirectURIs}, {"logouts are told to ", strings.Fields(l.BackchannelLogoutURI)},
		{"a proxy guards it at ", l.ForwardAuth}, {"it may call, as the person, the API ", l.Resources},
		{"it is the API ", strings.Fields(l.Resource)}, {"its tokens may have the scope ", l.Scopes},
		{"any program that the person approves may call it, and be answered at ", l.GuestRedirectURIs}, {"such a program may be described by ", l.ClientDocumentHosts},
	} {
		for _, uri := range kind.uris {
			details = append(details, kind.words+s.Text(rules.Shown(uri)))
		}
	}
	for _, choice := range []struct {
		on    bool
		words string
	}{
		{l.Public, "it has no secret"}, {l.CrossDevice, "a sign-in can be approved from another device"},
		{l.AccessTokenTTL != 0, fmt.Sprintf("its tokens last %d seconds, also for someone who is removed", l.AccessTokenTTL)},
		{l.AlwaysRefresh, "it always gets a refresh token"}, {l.TrustProfileEmail, "it is told that addresses are verified"},
	} {
		if choice.on {
			details = append(details, choice.words)
		}
	}
	return details
}

// Words implements Item.
func (i Delist) Words(Style) []string {
	return line("Let nobody sign in to %+q, and end its sign-ins", i.ClientID)
}

// Words implements Item.
func (i Published) Words(s Style) []string {
	return append(line("This also publishes what was waiting in the group %+q", i.Purpose), i.Changes.Words(s)...)
}

// Landed says what a log entry records of a person, where its commit does not: who has used a link.
func Landed(c format.PersonChange, who string, s Style) []string {
	switch {
	case c.Leaf.IsZero():
		return nil
	case c.Replaces.IsZero():
		return line("By their link, %s has joined with the wallet %s", who, s.Text(c.Leaf.String()))
	}
	return line("The account of %s is recovered: the wallet %s takes the place of %s in every group", who, s.Text(c.Leaf.String()), s.Text(c.Replaces.String()))
}

func groupsIn(purposes []string) string {
	switch len(purposes) {
	case 0:
		return "no group"
	case 1:
		return "the group " + quotedList(purposes)
	}
	return "the groups " + quotedList(purposes)
}

func quotedList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.QuoteToASCII(name)
	}
	if last := len(quoted) - 1; last > 0 {
		return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
	}
	return strings.Join(quoted, "")
}
