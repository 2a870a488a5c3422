package console

import (
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/httpx"
	"github.com/muster-idp/muster/internal/membership"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memberfile"
	"github.com/muster-idp/muster/internal/problem"
)

const (
	// MaxUploadBytes has room for a million members with names and emails.
	MaxUploadBytes = 128 << 20

	// maxUploads is how many files one replica reads at a time.
	maxUploads = 2

	// partSize is how many rows of an upload go in one commit. With the longest
	// profiles, of four bytes a character, they fit in maxPartBytes.
	partSize     = 5000
	maxPartBytes = 16 << 20
)

var errLargeUpload = problem.TooLarge("the console takes files of up to %d MiB; use `idp members import` for this one", MaxUploadBytes>>20)

// An uploadRow is a change to one member. The browser holds them between the
// dry run and the signing, so the server keeps nothing of a file.
type uploadRow struct {
	Leaf    field.Element `json:"leaf"`
	Profile group.Profile `json:"profile,omitzero"`
}

func uploadRows(members memberfile.Rows) []uploadRow {
	rows := make([]uploadRow, 0, members.Len)
	for m := range members.All {
		rows = append(rows, uploadRow{m.Leaf, profileOf(m.Profile)})
	}
	return rows
}

func (req *pageRequest) uploadPage() error {
	g, err := req.groupRow()
	if err != nil {
		return err
	}
	return req.render("upload", map[string]any{"Group": g, "MaxBytes": MaxUploadBytes})
}

// uploading gives a handler the file in the request's body, and the way to read it that the query asks for.
func uploading(handle func(*pageRequest, io.Reader, memberfile.Options) error) step {
	return func(req *pageRequest) error {
		if req.r.ContentLength > MaxUploadBytes {
			return errLargeUpload
		}
		select {
		case req.uploads <- struct{}{}:
			defer func() { <-req.uploads }()
		default:
			return problem.New(http.StatusTooManyRequests, "upload_busy", "the server is reading other files; try again in a moment")
		}
		query := req.r.URL.Query()
		err := handle(req, http.MaxBytesReader(req.w, req.r.Body, MaxUploadBytes), memberfile.Options{
			Column: query.Get("column"), GroupsColumn: query.Get("groups_column"), Sheets: splitAtSlashes(query.Get("sheets")), Encoding: query.Get("encoding"),
		})
		if _, over := errors.AsType[*http.MaxBytesError](err); over {
			return errLargeUpload
		}
		return err
	}
}

// splitAtSlashes reads a list of sheets or of groups, neither of which can have a slash in its name.
func splitAtSlashes(text string) (names []string) {
	for name := range strings.SplitSeq(text, "/") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// checkUpload is the dry run: it reads the whole file, and answers with what would change.
func (req *pageRequest) checkUpload(body io.Reader, o memberfile.Options) error {
	o.Check = func(p memberfile.Profile) error {
		_, err := profileOf(p).Normalize()
		return err
	}
	file, err := memberfile.Read(body, o)
	if err != nil {
		return err
	}
	plan, err := file.Plan(req.enrolled(), req.r.URL.Query().Get("replace") != "")
	if err != nil {
		return err
	}
	// Only the first few are shown, so only they need a name.
	named, err := req.Groups.Lookup(req.ctx, req.group, plan.Remove[:min(len(plan.Remove), shownOfEach)])
	if err != nil {
		return err
	}
	removed := make([]uploadRow, len(plan.Remove))
	for i, leaf := range plan.Remove {
		removed[i] = uploadRow{leaf, named[leaf].Profile}
	}
	added, updated := uploadRows(plan.Add), uploadRows(plan.Update)
	if err := req.checkNotReplaced(added); err != nil {
		return err
	}
	warnings, err := req.uploadWarnings(slices.Concat(added, updated))
	if err != nil {
		return err
	}
	return req.json(map[string]any{
		"add": added, "update": updated, "remove": removed,
		"unchanged": plan.Unchanged, "notes": append(append([]string{}, warnings...), file.Notes...), "part_size": partSize,
	})
}

// checkNotReplaced finds a leaf that a recovery has replaced, before the person's new one is removed for not being in the file.
func (req *pageRequest) checkNotReplaced(added []uploadRow) error {
	for part := range slices.Chunk(added, membership.MaxBatch) {
		leaves := make([]field.Element, len(part))
		for i, row := range part {
			leaves[i] = row.Leaf
		}
		err := req.Groups.CheckLeaves(req.ctx, req.client.ID, leaves)
		if p, ok := problem.As(err); ok && p.Code == group.CodeBarred {
			return problem.Conflict(p.Code, "the file has the leaf %v, which a recovery has replaced; put the person's present one in its place", p.Details["leaf_commitment"])
		} else if err != nil {
			return err
		}
	}
	return nil
}

// draftUploadPart drafts some of the rows that checkUpload gave. If they need nothing, the answer has no commit.
func (req *pageRequest) draftUploadPart() error {
	var part struct {
		Method string      `json:"method"`
		Rows   []uploadRow `json:"rows"`
	}
	if err := httpx.ReadJSON(req.w, req.r, maxPartBytes, &part); err != nil {
		return err
	}
	leaves, profiles := make([]field.Element, len(part.Rows)), make([]*group.Profile, len(part.Rows))
	for i, row := range part.Rows {
		leaves[i], profiles[i] = row.Leaf, &row.Profile
	}
	var change membership.Change
	switch part.Method {
	case commit.MethodPost:
		if err := req.keepUnshown(leaves, profiles); err != nil {
			return err
		}
		change = membership.Enrolment{Purpose: req.group.Purpose, Leaves: leaves, Profiles: profiles}
	case commit.MethodDelete:
		change = membership.Removal{Purpose: req.group.Purpose, Leaves: leaves}
	default:
		return problem.Invalid("invalid_request", "method must be post or delete")
	}
	d, err := req.draftChange("Upload members", change)
	if err != nil {
		return err
	} else if len(d.actions) == 0 {
		return req.json(struct{}{})
	}
	return req.offer(d)
}
