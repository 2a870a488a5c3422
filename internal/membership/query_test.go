package membership

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
)

func TestMembersArePagedFilteredAndSearched(t *testing.T) {
	eachDB(t, func(t *testing.T, f *fixture) {
		f.do(Enrolment{Purpose: "staff", Leaves: leaves(ann, ben, cat), Publish: true,
			Profiles: []*group.Profile{{Name: "Ann Ødegård"}, {Email: "Ben_100%@example.com"}, nil}})
		f.do(Enrolment{Purpose: "staff", Leaves: leaves(eve)})
		f.do(Removal{Purpose: "staff", Leaves: leaves(ben)})
		f.do(Enrolment{Purpose: "guests", Leaves: crowd(0, 1), Profiles: []*group.Profile{{Name: "Ann Ødegård"}}})

		for _, c := range []struct {
			query MemberQuery
			want  []field.Element
		}{
			{MemberQuery{}, leaves(ann, ben, cat, eve)},
			{MemberQuery{Status: MemberAdded}, leaves(eve)},
			{MemberQuery{Status: MemberRemoved}, leaves(ben)},
			{MemberQuery{Search: " øDEGÅ "}, leaves(ann)},
			{MemberQuery{Search: "%"}, leaves(ben)},
			{MemberQuery{Search: "n_"}, leaves(ben)},
			{MemberQuery{Search: "0X" + strings.ToUpper(cat.leaf.String())}, leaves(cat)},
			{MemberQuery{Search: cat.leaf.String()[:7]}, leaves(cat)},
			{MemberQuery{Search: cat.leaf.String(), Status: MemberAdded}, nil},
			{MemberQuery{Search: "' OR 1=1 --!"}, nil},
			{MemberQuery{After: 1 << 40}, nil},
		} {
			var got []field.Element
			for query := c.query; ; {
				query.Limit = 3
				page, err := f.Members(ctx, acmeStaff, query)
				f.ok(err)
				for _, m := range page.Members {
					got = append(got, m.Leaf)
				}
				if query.After = page.Next; page.Next == 0 {
					break
				}
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("%+v found %d members, want %d", c.query, len(got), len(c.want))
			}
		}
		for _, query := range []MemberQuery{{Status: "gone"}, {Search: "\x00"}, {Search: "\xff"}, {Search: strings.Repeat("a", MaxSearchLength+1)}} {
			_, err := f.Members(ctx, acmeStaff, query)
			f.is(err, "invalid_request")
		}

		found, err := f.Lookup(ctx, acmeStaff, append(leaves(ann, ben, eve), crowd(0, 1)...))
		f.ok(err)
		equal(t, "members found", len(found), 3)
		equal(t, "the statuses", [3]string{found[ann.leaf].Status, found[ben.leaf].Status, found[eve.leaf].Status}, [3]string{MemberPublished, MemberRemoved, MemberAdded})
		g := f.info()
		equal(t, "enrolled, added and removed", [3]int{g.Enrolled, g.Added, g.Removed}, [3]int{3, 1, 1})
	})
}

func TestAPageHasALimit(t *testing.T) {
	equal(t, "the page sizes", [3]int{pageSize(0), pageSize(7), pageSize(MaxPageItems + 1)}, [3]int{DefaultPageItems, 7, MaxPageItems})
}

func TestBucketsHoldEveryLeafOfTheRootAndNoOther(t *testing.T) {
	eachDB(t, func(t *testing.T, f *fixture) {
		_, err := f.Bucket(ctx, acmeStaff, 0, 0)
		f.is(err, "no_root")
		all := crowd(0, 1100)
		f.do(Enrolment{Purpose: "staff", Leaves: all, Publish: true})
		f.do(Removal{Purpose: "staff", Leaves: all[:10]})
		f.do(Enrolment{Purpose: "staff", Leaves: crowd(2000, 2020)})

		seen := 0
		for number := range 4 {
			b, err := f.Bucket(ctx, acmeStaff, number+4, 0)
			f.ok(err)
			equal(t, "the bucket and their count", [2]int{b.Number, b.Buckets}, [2]int{number, 4})
			for _, slot := range b.Leaves {
				equal(t, "a leaf's bucket", merkle.BucketOf(slot.Leaf, 4), number)
				equal(t, "a leaf", slot.Leaf, all[slot.Index])
			}
			path, _ := b.Witness(b.Leaves[0].Leaf)
			equal(t, "the root", path.Root(b.Leaves[0].Leaf), b.RootHash)
			seen += len(b.Leaves)
		}
		equal(t, "leaves in all buckets", seen, len(all))

		f.do(Publication{Purpose: "staff", Hash: &eve.leaf})
		_, err = f.Bucket(ctx, acmeStaff, 0, 0)
		f.is(err, "external_root")
	})
}

// oneTag returns two leaves that share a place in the index, by a birthday search among leaves that end alike.
func oneTag() []field.Element {
	for i, seen := 1, map[int64]field.Element{}; ; i++ {
		leaf, _ := field.Parse(fmt.Sprintf("%060x0000", i))
		sum := sha256.Sum256(leaf.Bytes())
		hashed := int64(binary.BigEndian.Uint64(sum[:]) >> 41)
		if other, ok := seen[hashed]; ok {
			return []field.Element{other, leaf}
		}
		seen[hashed] = leaf
	}
}

func TestLeavesWithOneTagAreTwoMembers(t *testing.T) {
	pair := oneTag()
	eachDB(t, func(t *testing.T, f *fixture) {
		f.do(Enrolment{Purpose: "staff", Leaves: pair[:1], Publish: true})
		f.absent(person{leaf: pair[1]}, "not_a_member")
		f.refusesChange("not_a_member", Removal{Purpose: "staff", Leaves: pair[1:]})
		found, err := f.Lookup(ctx, acmeStaff, pair[1:])
		f.ok(err)
		equal(t, "members found", len(found), 0)
		equal(t, "the second one's slot", f.do(Enrolment{Purpose: "staff", Leaves: pair[1:]}).Slots[0], 1)
		var tags int
		f.ok(f.opts.DB.QueryRow(ctx, `SELECT count(DISTINCT tag) FROM membership_members`).Scan(&tags))
		equal(t, "tags", tags, 1)
	})
}

func TestABucketOfPickedLeavesComesInPages(t *testing.T) {
	picked := make([]field.Element, pageLeaves+2)
	for i := range picked {
		picked[i], _ = field.Parse(fmt.Sprintf("%060x0000", i+1))
	}
	eachDB(t, func(t *testing.T, f *fixture) {
		f.do(Enrolment{Purpose: "staff", Leaves: picked, Publish: true})
		first, err := f.Bucket(ctx, acmeStaff, 0, 0)
		f.ok(err)
		last, err := f.Bucket(ctx, acmeStaff, 0, first.Next)
		f.ok(err)
		equal(t, "the pages", [4]int{len(first.Leaves), int(first.Next), len(last.Leaves), int(last.Next)}, [4]int{pageLeaves, pageLeaves, 2, 0})
		for i, slot := range append(first.Leaves, last.Leaves...) {
			equal(t, "a slot", slot, merkle.Slot{Index: uint32(i), Leaf: picked[i]})
		}
	})
}

const pageLeaves = 4096
