package config

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/muster-idp/muster/internal/client"
)

// Client is an application's settings, with what only its first start needs.
type Client struct {
	client.Client `yaml:",inline"`

	// ClientSecret is nil when left out, so that an empty one cannot make a client public.
	ClientSecret *string `yaml:"client_secret"`
	// PreviousClientSecret works too, for as long as it is in the file.
	PreviousClientSecret string `yaml:"previous_client_secret"`
	// Logo names an image file.
	Logo string `yaml:"logo"`

	APIKey         string   `yaml:"api_key"`
	Stewards       Stewards `yaml:"stewards"`
	StewardChanges string   `yaml:"steward_changes"` // unanimous or majority
}

// Stewards maps a name to a public key, as hex or did:key.
type Stewards map[string]string

// Organization is an owner of groups and people that is no application.
type Organization struct {
	ID            string   `yaml:"id"`
	Name          string   `yaml:"name"`
	URL           string   `yaml:"url"`
	Logo          string   `yaml:"logo"` // an image file
	DefaultGroups []string `yaml:"default_groups"`

	APIKey         string   `yaml:"api_key"`
	Stewards       Stewards `yaml:"stewards"`
	StewardChanges string   `yaml:"steward_changes"`

	entry Client // set by Check
}

// Entries returns the organisations and then the clients of a Config that has been checked.
// They share one namespace, and to the rest of the server an organisation is a kind of client.
func (c *Config) Entries() []Client {
	var entries []Client
	for _, o := range c.Organizations {
		entries = append(entries, o.entry)
	}
	return append(entries, c.Clients...)
}

func (c *Config) checkEntries() error {
	var earlier []Client
	for i := range c.Organizations {
		o := &c.Organizations[i]
		o.entry = Client{Client: client.NewOrganization(o.ID, o.Name), Logo: o.Logo, APIKey: o.APIKey, Stewards: o.Stewards, StewardChanges: o.StewardChanges}
		o.entry.URL, o.entry.DefaultGroups = o.URL, o.DefaultGroups
		if err := o.entry.check(earlier); err != nil {
			return &keyError{fmt.Sprint("organizations.", i), fmt.Errorf("organization %q: %w", o.ID, err)}
		}
		earlier = append(earlier, o.entry)
	}
	for i := range c.Clients {
		if err := c.Clients[i].check(earlier); err != nil {
			return &keyError{fmt.Sprint("clients.", i), fmt.Errorf("client %q: %w", c.Clients[i].ID, err)}
		}
		earlier = append(earlier, c.Clients[i])
	}
	return nil
}

func (c *Client) check(earlier []Client) error {
	if c.ClientSecret != nil {
		if client.TrimSecret(*c.ClientSecret) == "" {
			return errors.New("client_secret is empty; for a public client leave the key out")
		}
		c.SetSecret(*c.ClientSecret)
	}
	if c.PreviousClientSecret != "" {
		if c.ClientSecret == nil {
			return errors.New("previous_client_secret needs a client_secret")
		} else if client.TrimSecret(c.PreviousClientSecret) == "" {
			return errors.New("previous_client_secret is blank")
		}
		c.AddPreviousSecret(c.PreviousClientSecret)
	}
	if err := c.Normalize(); err != nil {
		return err
	}
	if err := c.readLogo(); err != nil {
		return fmt.Errorf("logo: %w", err)
	}
	switch {
	case c.APIKey != "" && len(c.APIKey) < MinSecretLength:
		return fmt.Errorf("api_key needs %d characters or more", MinSecretLength)
	case strings.ContainsFunc(c.APIKey, func(r rune) bool { return r < ' ' && r != '\t' }):
		return errors.New("api_key has a line break or a control character within it, which no request can carry. " +
			"If a server has run with it, set a key of one line, and run `idp client rotate-key` with the old one as IDP_API_KEY and the new one as IDP_NEW_API_KEY")
	case c.StewardChanges != "" && c.StewardChanges != "unanimous" && c.StewardChanges != "majority":
		return fmt.Errorf("steward_changes is %q; use unanimous or majority", c.StewardChanges)
	}
	for _, other := range earlier {
		if other.ID == c.ID && other.IsOrganization {
			return errors.New("an organization has the same id; they share one namespace, and a client can serve as an organization with no entry of that kind")
		} else if other.ID == c.ID {
			return errors.New("an earlier client has the same client_id")
		}
		if client.SameResource(other.Resource, c.Resource) {
			return fmt.Errorf("%q has the same resource", other.ID)
		}
		if c.APIKey != "" && other.APIKey == c.APIKey {
			return fmt.Errorf("%q has the same api_key", other.ID)
		}
	}
	return nil
}

func (c *Client) readLogo() error {
	if c.Logo == "" {
		return nil
	} else if strings.Contains(c.Logo, "://") {
		return errors.New("name a file on this server: another host would learn who opens each page that shows it")
	}
	image, err := os.ReadFile(c.Logo)
	if err != nil {
		return err
	}
	return c.UseLogo(image)
}
