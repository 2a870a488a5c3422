package console

import (
	"slices"

	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memberfile"
)

// checkedAtOnce bounds the memory that checking an upload's names takes. A clash between
// rows further apart is found when they are enrolled, and listed with the groups.
const checkedAtOnce = 100_000

func namesWarning(w membership.Withheld) string {
	if w.Count == 0 {
		return ""
	}
	return "A name is " + w.Warning() + "."
}

// uploadWarnings says which of an upload's names would be withheld.
func (req *pageRequest) uploadWarnings(rows []uploadRow) (warnings []string, err error) {
	for part := range slices.Chunk(rows, checkedAtOnce) {
		namings := make([]membership.Naming, len(part))
		for i, m := range part {
			namings[i] = membership.Naming{Holder: m.Leaf, Profile: m.Profile}
		}
		withheld, err := req.Groups.WouldWithhold(req.ctx, req.client.ID, namings)
		if err != nil {
			return nil, err
		} else if withheld.Count > 0 {
			warnings = append(warnings, namesWarning(withheld))
		}
	}
	return warnings, nil
}

type clashRow struct {
	membership.NameClash
	Route string // of its group
}

// A clashList is the first of a client's clashing names.
type clashList struct {
	Rows []clashRow
	More bool
}

func (req *pageRequest) clashList() (list clashList, err error) {
	clashes, err := req.Groups.NameClashes(req.ctx, req.client.ID)
	for _, c := range clashes[:min(len(clashes), pageSize)] {
		list.Rows = append(list.Rows, clashRow{c, groupRoute(c.Group)})
	}
	list.More = len(clashes) > pageSize
	return list, err
}

func profileOf(p memberfile.Profile) group.Profile {
	return p
}
