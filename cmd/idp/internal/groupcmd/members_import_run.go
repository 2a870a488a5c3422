package groupcmd

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/cmd/idp/internal/cli"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/membership/memberfile"
)

// maxBatchText bounds the profile text in one request, which escaped stays under the route's 8 MiB.
const maxBatchText = 3 << 20

// importRun sends a plan to the server, a batch to a commit.
type importRun struct {
	cmd    *cobra.Command
	client *muster.Client
	result importResult

	progress    *cli.Progress
	unpublished bool
	warnings    []string
}

// apply removes first: if it is cut short, nobody is left in whom the file lacks while others are let in.
func (r *importRun) apply(plan memberfile.Plan, publish bool) error {
	ctx, purpose := r.cmd.Context(), r.result.Purpose
	r.progress = cli.NewProgress(r.cmd, len(plan.Remove)+plan.Update.Len+plan.Add.Len)
	defer r.progress.Clear()
	for leaves := range slices.Chunk(plan.Remove, muster.MaxBatch) {
		removal := muster.Removal{Purpose: purpose}
		for _, leaf := range leaves {
			removal.Leaves = append(removal.Leaves, leaf.String())
		}
		if err := r.send(&r.result.Removed, len(leaves), func() (muster.Change, error) { return r.client.Remove(ctx, removal) }); err != nil {
			return err
		}
	}
	if err := r.enroll(&r.result.Updated, plan.Update, true); err != nil {
		return err
	}
	if err := r.enroll(&r.result.Added, plan.Add, false); err != nil || !publish || len(r.result.Proposals) > 0 {
		return err
	}
	root, err := r.client.Publish(ctx, muster.Publication{Purpose: purpose})
	if err == nil {
		r.result.Root, r.unpublished = &root, false
		r.warn(root.Warning)
	}
	return err
}

// batches yields members as the calls that enrol them.
func (r *importRun) batches(members memberfile.Rows, updating bool) iter.Seq[muster.Batch] {
	return func(yield func(muster.Batch) bool) {
		batch, text, left := muster.Batch{Purpose: r.result.Purpose}, 0, members.Len
		for m := range members.All {
			p := toAPI(m.Profile)
			batch.Leaves, batch.Profiles = append(batch.Leaves, m.Leaf.String()), append(batch.Profiles, &p)
			text += len(p.Email) + len(p.Name) + len(p.PreferredUsername) + len(p.GivenName) + len(p.FamilyName) + len(p.Claims)
			if left--; left > 0 && len(batch.Leaves) < muster.MaxBatch && text < maxBatchText {
				continue
			}
			if text == 0 && !updating {
				batch.Profiles = nil
			}
			if !yield(batch) {
				return
			}
			batch, text = muster.Batch{Purpose: r.result.Purpose}, 0
		}
	}
}

func (r *importRun) enroll(count *int, members memberfile.Rows, updating bool) error {
	for batch := range r.batches(members, updating) {
		if err := r.send(count, len(batch.Leaves), func() (muster.Change, error) { return r.client.EnrollMany(r.cmd.Context(), batch) }); err != nil {
			return err
		}
	}
	return nil
}

// checkLeaves finds a leaf that a recovery has replaced, before the person's new one is removed for not being in the file.
func (r *importRun) checkLeaves(added memberfile.Rows) error {
	for batch := range r.batches(added, false) {
		_, err := cli.Patiently(r.cmd, func() (any, error) {
			return nil, r.client.Do(r.cmd.Context(), http.MethodPost, "/v1/membership/check-leaves", map[string]any{"leaf_commitments": batch.Leaves}, nil)
		})
		if refusal, ok := errors.AsType[*muster.Error](err); ok && refusal.Status == http.StatusNotFound { // a server from before recoveries
			return nil
		} else if err != nil {
			return explainReplaced(err, "nothing has changed")
		}
	}
	return nil
}

// explainReplaced says how to mend a file that has a replaced leaf. It leaves other errors as they are.
func explainReplaced(err error, soFar string) error {
	refusal, ok := errors.AsType[*muster.Error](err)
	if !ok || refusal.Code != group.CodeBarred {
		return err
	}
	var at struct {
		Leaf string `json:"leaf_commitment"`
	}
	_ = json.Unmarshal(refusal.Body, &at) // the hint is of use without it
	return cli.Hint(err, "%s; in the file, replace the leaf %s with the one that idp people show gives for that person", soFar, at.Leaf)
}

// send makes the call for a batch of n, and adds n to count if the change is made.
func (r *importRun) send(count *int, n int, call func() (muster.Change, error)) error {
	change, err := cli.Patiently(r.cmd, call)
	if pending, ok := errors.AsType[*muster.PendingError](err); ok {
		r.result.Proposals = append(r.result.Proposals, pending)
		r.warn(pending.Warning)
	} else if err != nil {
		return err
	} else {
		*count += n
		r.unpublished = awaitsPublishing(change)
		r.result.Withheld += change.NamesWithheld
		r.warn(change.Warning)
	}
	r.progress.Add(n)
	return nil
}

func (r *importRun) warn(warning string) {
	if warning != "" && !slices.Contains(r.warnings, warning) {
		r.warnings = append(r.warnings, warning)
	}
}

// explain says how far a failed import came.
func (r *importRun) explain(err error) error {
	if muster.ErrorCode(err) == "external_root" {
		return cli.Hint(err, "the members are enrolled; idp roots publish --purpose %s --use-enrolled lets in exactly them", cli.ShellWord(r.result.Purpose))
	}
	if muster.ErrorCode(err) == group.CodeBarred {
		return explainReplaced(err, fmt.Sprintf("%d of %d changes were sent", r.progress.Sent, r.progress.Total))
	}
	return r.progress.Explain(err)
}

func (r *importRun) print() error {
	result := r.result
	result.Warning = strings.Join(r.warnings, "\n")
	for _, warning := range slices.Backward(r.warnings) {
		defer cli.Advise(r.cmd, "warning: %s", warning)
	}
	if r.unpublished {
		defer cli.Advise(r.cmd, "This takes effect with the next root: idp roots publish --purpose %s", cli.ShellWord(result.Purpose))
	}
	const summary = "Added %d, updated %d and removed %d in %s; %d unchanged."
	counts := []any{result.Added, result.Updated, result.Removed, result.Purpose, result.Unchanged}
	if len(result.Proposals) == 0 {
		if result.Root != nil {
			return cli.Output(r.cmd, result, summary+"\nPublished %s: %s", append(counts, result.Root.ID, result.Root.Hash)...)
		}
		return cli.Output(r.cmd, result, summary, counts...)
	}

	if result.Added+result.Updated+result.Removed > 0 {
		cli.Advise(r.cmd, summary+" The rest is a proposal.", counts...)
	}
	for _, other := range result.Proposals[1:] {
		cli.Advise(r.cmd, "Also waiting: %s", other.ProposalID)
	}
	first := *result.Proposals[0]
	first.Warning = ""                          // it is among the import's
	type proposal struct{ muster.PendingError } // one level down, so that the import's warning is the one written
	body, err := json.Marshal(struct {
		proposal
		importResult
	}{proposal{first}, result})
	if err != nil {
		return fmt.Errorf("reporting the proposals: %w", err)
	}
	first.Body = body
	return &first
}
