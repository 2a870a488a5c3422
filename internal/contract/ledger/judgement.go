package ledger

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/problem"
)

// A Judgement is what a ledger makes of a commit that nothing but signatures could keep out.
type Judgement struct {
	commit   *commit.Commit
	sender   Sender
	step     *Step
	base     int64 // the entry that the commit was made on
	facts    rules.Facts
	ownKeys  bool // its own rule reads keys that the contract's rules do not
	plan     Plan
	failures []failure          // empty if the signatures are enough
	insiders map[rules.Key]bool // the keys that the contract's rules, model or guards read
	states   []string           // of the present model, after the commit
}

// A Sender is what is known of where a commit comes from. It decides how much a refusal
// tells, and never whether the commit is valid.
type Sender struct {
	Key  rules.Key // authenticated, or zero
	Held bool      // an insider proposed it, and may have left since; or it is in a log
}

// A failure is one rule, model or guard that a commit does not meet.
type failure struct {
	rule    string // for programs
	subject string // for people
	rules.Verdict
}

func (r *Judgement) require(rule, subject string, v rules.Verdict) {
	if !v.Holds && !slices.ContainsFunc(r.failures, func(f failure) bool { return f.subject == subject && f.Reason == v.Reason }) {
		r.failures = append(r.failures, failure{rule, subject, v})
	}
}

// actions returns what the predicates see of each action.
func (r *Judgement) actions() []rules.Action {
	own := make([]rules.Path, len(r.commit.Body))
	actions := make([]rules.Action, len(own))
	for i, a := range r.commit.Body {
		if !a.Amends() {
			own[i] = a.Path
			actions[i].Writes = own[i : i+1 : i+1]
		}
		meaning := r.plan.Meanings[i]
		actions[i].Writes, actions[i].AdmitsNobody = append(actions[i].Writes, meaning.Modifies...), meaning.AdmitsNobody
	}
	return actions
}

func (r *Judgement) factsOf(actions []rules.Action) rules.Facts {
	facts := rules.Facts{Signed: map[rules.Key]bool{}, Keys: r.step.Before.Keys,
		Writes: make([]rules.Path, 0, len(actions)), Admits: make([]rules.Path, 0, len(actions))}
	for _, sig := range r.commit.Signatures() {
		facts.Signed[sig.Signer] = true
	}
	for _, a := range actions {
		if facts.Writes = append(facts.Writes, a.Writes...); !a.AdmitsNobody {
			facts.Admits = append(facts.Admits, a.Writes...)
		}
	}
	return facts
}

// CheckOwnRule refuses a commit that no insider need sign, whose own rule reads keys that only insiders may.
func (r *Judgement) CheckOwnRule() error {
	if r.ownKeys && r.Enough() && !slices.ContainsFunc(r.commit.Signatures(), func(s commit.Signature) bool { return r.insiders[s.Signer] }) {
		return problem.Forbidden("rule_failed", "without a steward's signature, rule_for_this_commit can read only the keys that the contract's own rules read")
	}
	return nil
}

// Step returns the commit at its place in the log, with who decides before and after it.
func (r *Judgement) Step() *Step { return r.step }

// Plan returns the Domain's reading of the commit.
func (r *Judgement) Plan() Plan { return r.plan }

// WouldDo returns a number of further signatures that would be enough, or 0 if none would.
func (r *Judgement) WouldDo() int {
	verdicts := make([]rules.Verdict, len(r.failures))
	for i, f := range r.failures {
		verdicts[i] = f.Verdict
	}
	return rules.WouldDo(verdicts...)
}

// Sponsor returns the first insider among the signers and the sender.
func (r *Judgement) Sponsor() (rules.Key, bool) {
	for _, sig := range r.commit.Signatures() {
		if r.insiders[sig.Signer] {
			return sig.Signer, true
		}
	}
	return r.sender.Key, r.sender.Held || r.insiders[r.sender.Key]
}

// Commit returns the commit that was judged.
func (r *Judgement) Commit() *commit.Commit { return r.commit }

// Enough reports whether the commit has all the signatures that it needs.
func (r *Judgement) Enough() bool { return len(r.failures) == 0 }

// CheckSigner refuses a key whose signature nothing asks for.
func (r *Judgement) CheckSigner(key rules.Key) error {
	missing := r.Missing()
	if r.insiders[key] || r.commit.SignedBy(key) || slices.ContainsFunc(missing, func(m Steward) bool { return m.Key == key }) {
		return nil
	}
	return withMissing(problem.Forbidden("not_a_signer", "no rule of this contract or this commit asks for a signature by %s", key), missing)
}

// Attainable reports whether more signatures could lift every failure.
func (r *Judgement) Attainable() bool {
	return !slices.ContainsFunc(r.failures, func(f failure) bool { return !f.Attainable })
}

// Missing returns who has not signed and would help, each once.
func (r *Judgement) Missing() []Steward {
	missing := []Steward{}
	seen := map[rules.Key]bool{}
	for _, f := range r.failures {
		for _, h := range f.Missing {
			if !seen[h.Key] {
				seen[h.Key] = true
				missing = append(missing, r.step.Before.Files.Name(h.Key))
			}
		}
	}
	return missing
}

// Refusal names the first failure in "rule", and the first few in its description.
func (r *Judgement) Refusal() *problem.Error {
	const described = 4
	var reasons []string
	for _, f := range r.failures[:min(len(r.failures), described)] {
		reasons = append(reasons, fmt.Sprintf("%s is not met: %s", f.subject, f.Reason))
	}
	needed := r.WouldDo()
	if needed == 1 {
		reasons = append(reasons, "1 more signature would do")
	} else if needed > 1 {
		reasons = append(reasons, fmt.Sprintf("%d more signatures would do", needed))
	}
	refusal := problem.Forbidden("rule_failed", "%s", strings.Join(reasons, "; ")).With("rule", r.failures[0].rule)
	if needed > 0 {
		refusal = refusal.With("signatures_needed", needed)
	}
	return withMissing(refusal, r.Missing())
}

func withMissing(refusal *problem.Error, missing []Steward) *problem.Error {
	return refusal.With("missing", NamesOf(missing)).With("missing_signers", missing)
}
