// Package letters writes the messages that the server mails, and decides when stewards get one.
package letters

import (
	"context"
	"fmt"
	netmail "net/mail"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/mail"
	"github.com/muster-idp/muster/internal/membership"
)

// A Clerk keeps the mail going. Replicas may each have one.
type Clerk struct {
	Issuer  string
	Queue   *mail.Queue
	Clients *client.Registry
	Groups  *membership.Service
}

// Deliver sends what is due. Call it every few seconds.
func (c Clerk) Deliver(ctx context.Context) error {
	if !c.Queue.Enabled() {
		return nil
	}
	return c.Queue.Deliver(ctx, c.write)
}

const (
	invite = `%[1]s has made you an account. Open this link to set it up with a passkey:

%[2]s

The link is for you alone, so do not pass it on. It works once, until %[3]s.
If you were not expecting it, you need do nothing.`

	recovery = `%[1]s has made a link that recovers your account. Open it on the device that you will use from now on:

%[2]s

You keep your groups and applications, and whatever was signed in with your old passkey is signed out.
The link is for you alone, so do not pass it on. It works once, until %[3]s.
If you did not ask for it, tell your administrator.`

	recovered = `Your account at %[1]s has been recovered. It now opens with a new passkey, and no longer with your earlier ones.

If that was you, there is nothing more to do.
If it was not, someone else has your account: tell your administrator at once.`

	approval = `A change at %[1]s is waiting for your approval. You can read it, and any others, in the console:

%[2]s

Nothing changes until it has the signatures that it needs.`
)

func (c Clerk) write(ctx context.Context, l mail.Letter) (m mail.Message, err error) {
	owner, err := c.Clients.Registered(ctx, l.Owner)
	if err != nil {
		return m, err
	}
	switch l.Kind {
	case mail.KindLink:
		link, inv, err := c.Groups.MailedLink(ctx, l)
		if err != nil {
			return m, err
		}
		until := inv.ExpiresAt.Format("2 January 2006, 15:04 UTC")
		if m.Subject, m.Text = "Your account at ", fmt.Sprintf(invite, owner.Name, link, until); !inv.Replaces.IsZero() {
			m.Subject, m.Text = "Recover your account at ", fmt.Sprintf(recovery, owner.Name, link, until)
		}
	case mail.KindRecovered:
		m.Subject, m.Text = "Your account was recovered at ", fmt.Sprintf(recovered, owner.Name)
	case mail.KindApproval:
		m.Subject, m.Text = "An approval is waiting at ", fmt.Sprintf(approval, owner.Name, strings.TrimSuffix(c.Issuer, "/")+"/admin/contracts/"+l.Contract+"/proposals")
	default:
		return m, fmt.Errorf("a letter of the unknown kind %q", l.Kind)
	}
	m.To, m.Subject = netmail.Address{Name: l.Name, Address: l.Address}, m.Subject+owner.Name
	m.Text = strings.TrimSpace("Hello "+l.Name) + ",\n\n" + m.Text + "\n"
	return m, nil
}
