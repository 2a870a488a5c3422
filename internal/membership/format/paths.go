package format

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	strict "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/muster-idp/muster/internal/client/ident"
	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/problem"
)

// The folders of a contract that stand for groups.
const (
	FolderEnrolled = "enrolled"
	FolderInvites  = "invites"
	FolderRoots    = "roots"
	FolderPolicy   = "policy"

	// No name can be kept from groups, so these are where none of a group's paths reaches.
	FolderPeople       = FolderPolicy + "/people"
	FolderApplications = FolderPolicy + "/applications"
)

// PathOf joins segments that are known to be fit for a path.
func PathOf(segments ...string) rules.Path { return rules.MustPath("/" + strings.Join(segments, "/")) }

// EnrolledPath is the folder of a group's leaves.
func EnrolledPath(purpose string) rules.Path { return PathOf(FolderEnrolled, purpose) }

// RootPath is where a group's root is asked for, and recorded.
func RootPath(purpose string) rules.Path { return PathOf(FolderRoots, purpose) }

// PolicyPath is where a group's Policy is.
func PolicyPath(purpose string) rules.Path { return PathOf(FolderPolicy, purpose+".json") }

// LeafPath is where a leaf is enrolled.
func LeafPath(purpose string, leaf field.Element) rules.Path {
	return rules.MustPath("/" + FolderEnrolled + "/" + purpose + "/" + leaf.String())
}

// InvitePath is where an invite is.
func InvitePath(purpose string, key rules.Key) rules.Path {
	return PathOf(FolderInvites, purpose, key.String())
}

// PersonPath is where a person's record is.
func PersonPath(origin Origin) rules.Path { return PathOf(FolderPeople, origin.String()+".json") }

// ApplicationPath is where an application's Listing is.
func ApplicationPath(clientID string) rules.Path { return PathOf(FolderApplications, clientID+".json") }

// An Action is an action on a group, a person or an application, read from its path and value.
type Action struct {
	Folder  string // empty for any other action
	Purpose string // empty for a person or an application
	Deletes bool

	Leaf   field.Element // under /enrolled
	Member MemberValue
	Key    rules.Key // under /invites
	Invite InviteValue
	Root   RootValue
	Policy Policy

	Origin      Origin // under /policy/people
	Person      PersonValue
	Application string // under /policy/applications
	Listing     Listing
}

// shapes are the only paths that can be written in each folder. A folder cannot
// be written whole, so no action does more than it spells out.
var shapes = map[string]string{
	FolderEnrolled: "/enrolled/{purpose}/{leaf}",
	FolderInvites:  "/invites/{purpose}/{key}",
	FolderRoots:    "/roots/{purpose}",
	FolderPolicy:   "/policy/{purpose}.json",

	FolderPeople:       "/policy/people/{origin}.json",
	FolderApplications: "/policy/applications/{client_id}.json",
}

// ReadAction accepts one spelling of each leaf and key, so that no two paths mean the same.
func ReadAction(action commit.Action) (Action, error) {
	if purpose, leaf, v, ok := readEnrolment(action); ok {
		return Action{Folder: FolderEnrolled, Purpose: purpose, Leaf: leaf, Member: v}, nil
	}
	return readAny(action)
}

// readEnrolment is a short way through readAny for the post of a leaf as Encode writes it, which an import makes a million of.
func readEnrolment(action commit.Action) (purpose string, leaf field.Element, v MemberValue, ok bool) {
	rest, enrolled := strings.CutPrefix(action.Path.String(), "/"+FolderEnrolled+"/")
	purpose, name, _ := strings.Cut(rest, "/")
	if !enrolled || action.Method != commit.MethodPost || !isHash(name) || !ident.ValidPurpose(purpose) {
		return "", leaf, v, false
	}
	if hash, named := bytes.CutPrefix(action.Value, []byte(`{"profile_hash":"`)); named {
		v.ProfileHash = string(bytes.TrimSuffix(hash, []byte(`"}`)))
	}
	leaf, err := field.ParseNonZero(name)
	return purpose, leaf, v, err == nil && v.Check() == nil && bytes.Equal(v.Encode(), action.Value)
}

func readAny(action commit.Action) (Action, error) {
	if action.Path.IsZero() {
		return Action{}, nil
	}
	segments := strings.Split(action.Path.String()[1:], "/")
	folder := segments[0]
	if len(segments) > 2 && shapes[folder+"/"+segments[1]] != "" {
		folder += "/" + segments[1]
	}
	shape, ours := shapes[folder]
	if !ours {
		return Action{}, nil
	}
	errShape := func() error {
		return problem.Invalid("invalid_group_action", "under /%s a commit can write only %s, with hex digits in lower case", folder, shape)
	}
	if len(segments) != strings.Count(shape, "/") {
		return Action{}, errShape()
	}
	a := Action{Folder: folder, Purpose: segments[1], Deletes: action.Method == commit.MethodDelete}
	var value interface{ Check() error }
	var err error
	spelt := true
	switch last := segments[len(segments)-1]; a.Folder {
	case FolderEnrolled:
		a.Leaf, err = ParseLeaf(last)
		value, spelt = &a.Member, isHash(last)
	case FolderInvites:
		a.Key, err = ParseInviteKey(last)
		value, spelt = &a.Invite, a.Key.String() == last
	case FolderPolicy:
		a.Purpose, spelt = strings.CutSuffix(last, ".json")
		value = &a.Policy
	case FolderPeople:
		err = a.Origin.UnmarshalText([]byte(strings.TrimSuffix(last, ".json")))
		if value, spelt = &a.Person, strings.HasSuffix(last, ".json"); a.Deletes {
			err = problem.Invalid("invalid_group_action", "a person's record cannot be deleted, or their id could be given again; post it with no groups")
		}
	case FolderApplications:
		a.Application, spelt = strings.CutSuffix(last, ".json")
		value, spelt = &a.Listing, spelt && ident.ValidID(a.Application)
	case FolderRoots:
		if value = &a.Root; a.Deletes {
			err = problem.Invalid("invalid_group_action", `a root cannot be deleted; to empty a group, publish one with "leaves": []`)
		}
	}
	switch {
	case err != nil:
		return Action{}, err
	case !spelt:
		return Action{}, errShape()
	}
	if folder != segments[0] {
		a.Purpose = ""
	} else {
		err = CheckPurpose(a.Purpose)
	}
	if err != nil || a.Deletes {
		return a, err
	}
	if err := DecodeValue(action.Value, value); err != nil {
		return Action{}, problem.Invalid("invalid_group_action", "the value at %s %v", shape, err)
	}
	return a, value.Check()
}

// DecodeValue matches names exactly, so that a value reads the same to every program that shows it to a signer.
func DecodeValue(raw json.RawMessage, v any) error {
	if len(raw) == 0 || raw[0] != '{' {
		return errors.New("must be a JSON object")
	}
	err := strict.Unmarshal(raw, v, strict.RejectUnknownMembers(true))
	if err == nil {
		return nil
	}
	// The library's own message would quote the value, which may be a leaf.
	if e, ok := errors.AsType[*strict.SemanticError](err); ok {
		name := strings.ToValidUTF8(string(e.JSONPointer[:min(len(e.JSONPointer), 40)]), "")
		if errors.Is(e, strict.ErrUnknownName) {
			return errors.New("has the unknown field " + name)
		}
		return errors.New("has something unusable at " + name)
	}
	return errors.New("is not valid JSON")
}

// EncodeValue returns the canonical JSON of a value that has passed its Check.
func EncodeValue(v any) json.RawMessage {
	raw, err := strict.Marshal(v)
	if err == nil {
		canonical := jsontext.Value(raw)
		if err = canonical.Canonicalize(); err == nil {
			return json.RawMessage(canonical)
		}
	}
	panic(err) // only for text that is not UTF-8, which every check refuses
}

// ParseLeaf reads a leaf as people write it, or says what is wrong with it.
func ParseLeaf(text string) (field.Element, error) {
	leaf, err := field.ParseNonZero(text)
	if err != nil {
		return leaf, problem.Invalid("invalid_leaf", "leaf_commitment: %v", err)
	}
	return leaf, nil
}

// ParseInviteKey reads an invite's public key.
func ParseInviteKey(text string) (rules.Key, error) {
	key, err := rules.ParseKey(text)
	if err != nil {
		return key, problem.Invalid("invalid_invite", "an invite's key is an Ed25519 public key in hex: %v", err)
	}
	return key, nil
}

// Where a client's contract keeps its stewards.
var (
	BackendPath = rules.MustPath("/members/backend.id") // the key that the API key stands for
	PeoplePath  = rules.MustPath("/members/people")
)

// CheckPurpose refuses text that cannot name a group.
func CheckPurpose(purpose string) error {
	if !ident.ValidPurpose(purpose) {
		return problem.Invalid("invalid_purpose", "purpose_id must be 1 to %d printable characters without /, and not . or ..", ident.MaxPurposeLength)
	}
	return nil
}
