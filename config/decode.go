package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/internal/client"
)

// decoder fills a Config from YAML nodes. The library's own decoding cannot be
// used: variables must be expanded after parsing, so that their text stays
// text, and it checks for unknown keys only while parsing.
type decoder struct {
	getenv    func(string) string
	settings  map[string]reflect.Value // the keys that a variable can set
	lines     map[string]int           // where each key stands, as "tls.cert_file" or "clients.0"
	sources   map[string]string        // the variable that has set a key
	variables map[string]string        // those that were looked up
	earlier   map[string]string        // by key, as the first release read it
	warnings  []string
}

func (d *decoder) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func (d *decoder) decode(n *yaml.Node, v reflect.Value, key string) error {
	d.lines[key] = n.Line
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	_, isText := v.Addr().Interface().(encoding.TextUnmarshaler)
	var err error
	switch kind := v.Kind(); {
	case isNull(n) && kind == reflect.Bool:
		err = errors.New("is empty; want true or false")
	case isNull(n) && n.Value == "" && (key == "secret" || lastPart(key) == "api_key") && !d.overridden(key):
		d.warn("line %d: %s has no value, so it counts as left out; one that begins with # or & needs quotes", n.Line, key)
	case isNull(n):
	case kind == reflect.Struct && !isText && n.Kind == yaml.MappingNode:
		return d.decodeStruct(n, v, key)
	case kind == reflect.Slice && n.Kind == yaml.SequenceNode:
		return d.decodeList(n, v, key)
	case kind == reflect.Map && n.Kind != yaml.ScalarNode:
		return d.decodeStewards(n, v, key)
	case kind == reflect.Slice && !strings.HasPrefix(n.Value, "$"):
		err = errors.New("want a list, such as [first, second]")
	case kind == reflect.Map || kind == reflect.Struct && !isText:
		err = errors.New("want lines of key: value")
	case n.Kind != yaml.ScalarNode:
		err = errors.New("want a single value")
	default:
		if err = d.decodeScalar(n, v, key); d.overridden(key) {
			return nil // the file may well have a placeholder there
		}
	}
	if err != nil {
		return fmt.Errorf("line %d: %s: %w", n.Line, cmp.Or(key, "the file"), err)
	}
	return nil
}

func (d *decoder) decodeScalar(n *yaml.Node, v reflect.Value, key string) error {
	text, err := d.textOf(n, key)
	if err != nil {
		return err
	} else if v.Kind() == reflect.Slice {
		return d.setList(v, key, text)
	}
	return setScalar(v, text)
}

// decodeFile gives a key what the file holds that key_file names.
func (d *decoder) decodeFile(n *yaml.Node, v reflect.Value, key string) error {
	var path string
	if err := d.decode(n, reflect.ValueOf(&path).Elem(), key+"_file"); err != nil {
		return err
	}
	d.lines[key] = n.Line
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	text, err := readValue(path)
	if path == "" {
		err = errors.New("names no file")
	} else if err == nil {
		err = d.setText(v, key, text)
	}
	if err != nil {
		return fmt.Errorf("line %d: %s_file: %w", n.Line, key, err)
	}
	return nil
}

// eachPair visits a mapping's entries and refuses a key that stands twice.
func eachPair(n *yaml.Node, visit func(name, value *yaml.Node) error) error {
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		name := pair[0]
		if line, twice := seen[name.Value]; twice {
			return fmt.Errorf("line %d: %q was already set on line %d", name.Line, name.Value, line)
		}
		seen[name.Value] = name.Line
		if err := visit(name, pair[1]); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeStruct(n *yaml.Node, v reflect.Value, key string) error {
	if c, ok := v.Addr().Interface().(*Client); ok {
		c.Client = client.Default()
		defer func() { // only then is it known whose application it is
			if _, stated := d.lines[key+".cross_device"]; !stated && c.Organization != "" {
				c.CrossDevice = client.DefaultIn(c.Organization).CrossDevice
			}
		}()
	}
	fields := fieldsOf(v)
	given := map[string]bool{}
	return eachPair(n, func(name, value *yaml.Node) error {
		setting, decode := name.Value, d.decode
		if _, known := fields[setting]; !known {
			setting, decode = strings.TrimSuffix(setting, "_file"), d.decodeFile
		}
		f, known := fields[setting]
		if !known || setting != name.Value && (f.Kind() == reflect.Struct || f.Kind() == reflect.Map) {
			return fmt.Errorf("line %d: unknown key %.30q; the keys here are %s",
				name.Line, unmask.Replace(name.Value), strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
		} else if given[setting] && !isNull(value) {
			return fmt.Errorf("line %d: %s and %s_file are both set; keep one", name.Line, setting, setting)
		}
		given[setting] = given[setting] || !isNull(value)
		return decode(value, f, strings.TrimPrefix(key+"."+setting, "."))
	})
}

func (d *decoder) decodeList(n *yaml.Node, v reflect.Value, key string) error {
	v.Set(reflect.MakeSlice(v.Type(), len(n.Content), len(n.Content)))
	for i, item := range n.Content {
		if isNull(item) {
			return fmt.Errorf("line %d: %s has an empty entry", item.Line, key)
		}
		if err := d.decode(item, v.Index(i), key+"."+strconv.Itoa(i)); err != nil {
			return err
		}
	}
	return nil
}

// decodeStewards takes name: key pairs, or a list of keys, which it numbers.
func (d *decoder) decodeStewards(n *yaml.Node, v reflect.Value, key string) error {
	stewards := Stewards{}
	v.Set(reflect.ValueOf(stewards))
	add := func(name, value *yaml.Node) error {
		var steward, text string
		if err := d.decode(name, reflect.ValueOf(&steward).Elem(), key+".name"); err != nil {
			return err
		}
		err := d.decode(value, reflect.ValueOf(&text).Elem(), key+"."+steward)
		stewards[steward] = text
		return err
	}
	if n.Kind == yaml.MappingNode {
		return eachPair(n, add)
	}
	for i, item := range n.Content {
		if err := add(&yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint("steward-", i+1)}, item); err != nil {
			return err
		}
	}
	return nil
}

// fieldsOf returns a struct's settings by key, those of an inline struct among them.
func fieldsOf(v reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for i := range v.NumField() {
		switch tag := v.Type().Field(i).Tag.Get("yaml"); tag {
		case "", "-":
		case ",inline":
			maps.Copy(fields, fieldsOf(v.Field(i)))
		default:
			fields[tag] = v.Field(i)
		}
	}
	return fields
}

func setScalar(v reflect.Value, text string) (err error) {
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case *time.Duration:
		if *target, err = time.ParseDuration(text); err != nil {
			return errors.New("want a duration such as 90s, 15m or 720h")
		}
	case *int:
		if *target, err = strconv.Atoi(text); err != nil {
			return errors.New("want a whole number")
		}
	case *bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			*target = true
		case "false", "no", "off", "0":
			*target = false
		default:
			return errors.New("want true or false")
		}
	default:
		v.SetString(text)
	}
	return nil
}
