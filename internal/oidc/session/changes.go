package session

import (
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// changedGroups returns the epoch of each group in which a membership may have ended since markGroup.
func (st *Store) changedGroups(ctx context.Context) (map[group.Group]int64, error) {
	epochs, err := st.Gate.Groups.Epochs(ctx)
	if err != nil {
		return nil, err
	}
	swept := map[group.Group]int64{}
	err = db.Each(ctx, st.DB, `SELECT group_client, group_purpose, epoch FROM oidc_sweeps`, nil, func(row db.Row) error {
		var g group.Group
		var epoch int64
		err := row.Scan(&g.Client, &g.Purpose, &epoch)
		swept[g] = epoch
		return err
	})
	maps.DeleteFunc(epochs, func(g group.Group, epoch int64) bool { return epoch == swept[g] })
	return epochs, err
}

func (st *Store) markGroup(ctx context.Context, g group.Group, epoch int64) error {
	_, err := st.DB.Exec(ctx, `INSERT INTO oidc_sweeps (group_client, group_purpose, epoch) VALUES ($1, $2, $3)
		ON CONFLICT (group_client, group_purpose) DO UPDATE SET epoch = excluded.epoch`, g.Client, g.Purpose, epoch)
	return err
}

// changedClients returns a digest for each client whose settings, or those of an owner whose group
// it accepts or of an API that it calls, are not what they were at markClient, and the ids of those that are gone.
func (st *Store) changedClients(ctx context.Context, clients []*client.Client) (map[*client.Client]string, []string, error) {
	swept, settings := map[string]string{}, map[string]string{}
	err := db.Each(ctx, st.DB, `SELECT client_id, settings FROM oidc_client_sweeps`, nil, func(row db.Row) error {
		var id, digest string
		err := row.Scan(&id, &digest)
		swept[id] = digest
		return err
	})
	for i := 0; err == nil && i < len(clients); i++ {
		settings[clients[i].ID], err = allSettings(clients[i])
	}
	changed := map[*client.Client]string{}
	for _, c := range clients {
		parts := []string{settings[c.ID], settings[c.Organization]}
		for _, name := range c.AllowedPurposes {
			if owner, _, shared := strings.Cut(name, "/"); shared {
				parts = append(parts, settings[owner])
			}
		}
		for i := 0; len(c.Resources) > 0 && i < len(clients); i++ {
			if c.MayCall(clients[i]) {
				parts = append(parts, settings[clients[i].ID])
			}
		}
		if digest := st.macs.Text("client settings", parts...); digest != swept[c.ID] {
			changed[c] = digest
		}
		delete(swept, c.ID)
	}
	return changed, slices.Collect(maps.Keys(swept)), err
}

// allSettings spells out every exported field but the secrets, also those that are not stored, since the gate may read any.
func allSettings(c *client.Client) (string, error) {
	var values []any
	for field, value := range reflect.ValueOf(*c).Fields() {
		if field.IsExported() && !strings.Contains(field.Name, "Secret") {
			values = append(values, value.Interface())
		}
	}
	text, err := json.Marshal(values)
	return string(text), err
}

func (st *Store) markClient(ctx context.Context, c *client.Client, digest string) error {
	_, err := st.DB.Exec(ctx, `INSERT INTO oidc_client_sweeps (client_id, settings) VALUES ($1, $2)
		ON CONFLICT (client_id) DO UPDATE SET settings = excluded.settings`, c.ID, digest)
	return err
}
