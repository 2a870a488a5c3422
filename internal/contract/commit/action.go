package commit

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/muster-idp/muster/internal/contract/rules"
	"github.com/muster-idp/muster/internal/problem"
)

// The methods of an Action.
const (
	MethodPost   = "post"
	MethodDelete = "delete"
	MethodRule   = "rule"
	MethodModel  = "model"
)

// An Action is one item of a commit's body.
type Action struct {
	Method string
	Path   rules.Path      // of a post or a delete
	Value  json.RawMessage // any JSON for a post; the text, as a JSON string, of a rule or a model
	Model  string          // a rule's witness

	rule  *rules.Rule
	model *rules.Model // the witness, or the new governing model
}

// Post sets the value at a path. What is below the path stays.
func Post(path rules.Path, value json.RawMessage) Action {
	return Action{Method: MethodPost, Path: path, Value: value}
}

// Delete removes a path and everything below it.
func Delete(path rules.Path) Action { return Action{Method: MethodDelete, Path: path} }

// AddRule adds a permanent rule, with a model that shows it can be kept.
func AddRule(text, witness string) Action {
	return Action{Method: MethodRule, Value: quote(text), Model: witness}
}

// AddRules returns the actions that add rules to a charter, each with a witness that is worked out.
func AddRules(c rules.Charter, added ...*rules.Rule) ([]Action, error) {
	var actions []Action
	for _, rule := range added {
		witness, err := c.Witness(rule)
		if err != nil {
			return nil, problem.Invalid("invalid_rule", "%v", err)
		}
		a := AddRule(rule.Source, witness.Source)
		a.rule, a.model = rule, witness
		c.Rules, actions = append(slices.Clip(c.Rules), rule), append(actions, a)
	}
	return actions, nil
}

// SetModel replaces the state machine that commits must follow.
func SetModel(text string) Action { return Action{Method: MethodModel, Value: quote(text)} }

// ParsedRule returns the rule that an action of a Commit adds, or nil.
func (a Action) ParsedRule() *rules.Rule { return a.rule }

// ParsedModel returns the witness or the new model of an action of a Commit, or nil.
func (a Action) ParsedModel() *rules.Model { return a.model }

// Amends reports whether the action changes the rules or the model, not the state.
func (a Action) Amends() bool { return a.Method == MethodRule || a.Method == MethodModel }

func (a Action) appendJSON(b []byte) []byte {
	b = appendQuoted(append(b, `{"method":`...), a.Method)
	if a.Model != "" {
		b = appendQuoted(append(b, `,"model":`...), a.Model)
	}
	if !a.Path.IsZero() {
		b = appendQuoted(append(b, `,"path":`...), a.Path.String())
	}
	if a.Value != nil {
		b = append(append(b, `,"value":`...), a.Value...)
	}
	return append(b, '}')
}

func readAction(r *reader) (Action, error) {
	var method, path, value, witness jsontext.Value
	err := r.object(func(name []byte) error {
		switch string(name) {
		case "method":
			method = r.value()
		case "path":
			path = r.value()
		case "value":
			value = r.value()
		case "model":
			witness = r.value()
		default:
			return unknownField(name, "method, path, value or model")
		}
		return nil
	})
	if err != nil {
		return Action{}, err
	}
	a := Action{Value: json.RawMessage(value)}
	a.Method, _ = unquote(method)
	has := [3]bool{path != nil, value != nil, witness != nil}
	switch {
	case a.Method == MethodPost && has == [3]bool{true, true, false},
		a.Method == MethodDelete && has == [3]bool{true, false, false}:
		err = a.readPath(path)
	case a.Method == MethodRule && has == [3]bool{false, true, true}:
		err = a.readRule(witness)
	case a.Method == MethodModel && has == [3]bool{false, true, false}:
		a.model, err = parseText("the model", value, rules.ParseModel)
	case a.Method == MethodPost:
		err = errors.New("a post takes a path and a value, and nothing else")
	case a.Method == MethodDelete:
		err = errors.New("a delete takes a path and nothing else")
	case a.Method == MethodRule:
		err = errors.New("a rule takes its text as value and a witness as model, and nothing else")
	case a.Method == MethodModel:
		err = errors.New("a model takes its text as value and nothing else")
	default:
		err = errors.New("its method must be post, delete, rule or model")
	}
	return a, err
}

func (a *Action) readPath(raw []byte) (err error) {
	if a.Path, err = parseText("the path", raw, rules.ParsePath); err != nil {
		return err
	}
	_, err = KeysHeld(Write{a.Path, a.Value})
	return err
}

func (a *Action) readRule(witness []byte) (err error) {
	if a.rule, err = parseText("the rule", a.Value, rules.ParseRule); err != nil {
		return err
	}
	a.Model, _ = unquote(witness)
	a.model, err = parseText("the witness model", witness, rules.ParseModel)
	return err
}

// parseText applies parse to a JSON string.
func parseText[T any](what string, raw []byte, parse func(string) (T, error)) (T, error) {
	text, ok := unquote(raw)
	if !ok {
		var zero T
		return zero, fmt.Errorf("%s must be a string", what)
	}
	v, err := parse(text)
	if err != nil {
		err = fmt.Errorf("%s: %w", what, err)
	}
	return v, err
}
