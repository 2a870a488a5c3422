package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-idp/muster"
)

type employee struct {
	leaf    string
	profile muster.Profile
}

// readStaff reads CSV with the columns leaf_commitment, name and email, among any
// others. One bad row refuses the whole list, since skipping it would remove that person.
func readStaff(export []byte) ([]employee, error) {
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(export, []byte("\ufeff")))).ReadAll()
	if err != nil {
		return nil, err
	} else if len(rows) < 2 {
		return nil, errors.New("the list has nobody in it")
	}
	leaves, names, emails := slices.Index(rows[0], "leaf_commitment"), slices.Index(rows[0], "name"), slices.Index(rows[0], "email")
	if min(leaves, names, emails) < 0 {
		return nil, errors.New("the first row must name the columns leaf_commitment, name and email")
	}
	var staff []employee
	seen := map[string]int{}
	for i, row := range rows[1:] {
		number := i + 2
		leaf, err := muster.ParseLeaf(row[leaves])
		if err != nil {
			return nil, fmt.Errorf("row %d: leaf_commitment: %w", number, err)
		} else if seen[leaf] > 0 {
			return nil, fmt.Errorf("row %d has the same leaf_commitment as row %d", number, seen[leaf])
		}
		seen[leaf] = number
		staff = append(staff, employee{leaf, muster.Profile{Name: strings.TrimSpace(row[names]), Email: strings.TrimSpace(row[emails])}})
	}
	return staff, nil
}
