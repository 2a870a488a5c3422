package config

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/muster-idp/muster/internal/storage/db"
)

// The first release took a placeholder's text for the value, kept a final line break, and ignored
// _FILE. What it stored by such a reading is still there, so the server must be able to tell.

// Earlier returns what the first release made of a key, such as "secret", if that is not what it is now.
func (c *Config) Earlier(key string) (text string, differs bool) {
	text, differs = c.earlier[key]
	return text, differs
}

// EarlierAPIKey is Earlier for the api_key of a client or an organisation. It is empty if that is unchanged.
func (c *Config) EarlierAPIKey(id string) string {
	if i := slices.IndexFunc(c.Organizations, func(o Organization) bool { return o.ID == id }); i >= 0 {
		return c.earlier[fmt.Sprint("organizations.", i, ".api_key")]
	}
	return c.earlier[fmt.Sprint("clients.", slices.IndexFunc(c.Clients, func(e Client) bool { return e.ID == id }), ".api_key")]
}

// keepEarlier keeps the earlier readings that stored data can depend on.
func (d *decoder) keepEarlier(c *Config) {
	now := map[string]string{"secret": c.Secret, "previous_secret": c.PreviousSecret, "database_url": c.DatabaseURL, "data_dir": c.DataDir}
	for i, o := range c.Organizations {
		now[fmt.Sprint("organizations.", i, ".api_key")] = o.APIKey
	}
	for i, entry := range c.Clients {
		now[fmt.Sprint("clients.", i, ".api_key")] = entry.APIKey
	}
	for key, value := range now {
		if text, read := d.earlier[key]; read && text != value {
			if c.earlier == nil {
				c.earlier = map[string]string{}
			}
			c.earlier[key] = text
		}
	}
	if dir, differs := c.Earlier("data_dir"); differs && holdsData(dir) && !holdsData(c.DataDir) {
		d.warn("data_dir now means %q, but an earlier version kept the data in %q, which is therefore still used; stop the server and move that folder", c.DataDir, dir)
		c.DataDir = dir
	}
}

func holdsData(dir string) bool {
	return slices.ContainsFunc([]string{db.FileName, SecretFile}, func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return dir != "" && err == nil
	})
}
