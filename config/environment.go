package config

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

const (
	variablePrefix = "IDP_"
	fileSuffix     = "_FILE"
)

// commandVariables are read by idp's commands, and are no keys of the file.
var commandVariables = []string{"IDP_API_KEY", "IDP_API_KEY_FILE", "IDP_CONFIG", "IDP_CONTRACT", "IDP_NEW_API_KEY", "IDP_NEW_API_KEY_FILE", "IDP_NOTES_DIR", "IDP_SERVER"}

// serviceLink is what Kubernetes sets for a service whose name begins with idp.
var serviceLink = regexp.MustCompile(`^\w+_(SERVICE_HOST=|SERVICE_PORT\w*=|PORT=(tcp|udp|sctp)://|PORT_\d+_(TCP|UDP|SCTP)\w*=)`)

func variableOf(key string) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// Variable returns the value of the variable name, or what the file holds that name_FILE names. It is empty if neither is set.
func Variable(name string, getenv func(string) string) (string, error) {
	value, path := getenv(name), strings.TrimSpace(getenv(name+fileSuffix))
	if trimmed := strings.Trim(value, "\r\n"); trimmed != "" {
		value = trimmed
	}
	if path == "" {
		return value, nil
	}
	held, err := readValue(path)
	switch {
	case err != nil && value != "":
		return "", fmt.Errorf("%s and %s are both set, and the file cannot be used; keep one: %w", name, name+fileSuffix, err)
	case err != nil:
		return "", fmt.Errorf("%s: %w", name+fileSuffix, err)
	case value != "" && strings.TrimSpace(value) != held:
		return "", fmt.Errorf("%s and %s are both set, and differ; keep one", name, name+fileSuffix)
	}
	return held, nil
}

// lookup is Variable, but reads a file once, since it may be a pipe.
func (d *decoder) lookup(name string) (value string, err error) {
	value, known := d.variables[name]
	if known {
		return value, nil
	} else if value, err = Variable(name, d.getenv); err != nil {
		return "", err
	}
	d.variables[name] = value
	if isQuoted(value) {
		d.warn("the value of %s has quotes around it, which count as a part of it; `docker run --env-file` leaves them there", name)
	}
	return value, nil
}

// overridden reports whether a variable takes the place of what the file says of a key.
func (d *decoder) overridden(key string) bool {
	_, settable := d.settings[key]
	return settable && d.getenv(variableOf(key))+d.getenv(variableOf(key)+fileSuffix) != ""
}

// settingsOf returns what a variable can set, by key: all but the keys within a list.
func settingsOf(v reflect.Value, prefix string) map[string]reflect.Value {
	settings := map[string]reflect.Value{}
	for name, f := range fieldsOf(v) {
		if f.Kind() == reflect.Struct {
			maps.Copy(settings, settingsOf(f, prefix+name+"."))
		} else {
			settings[prefix+name] = f
		}
	}
	return settings
}

// override applies IDP_<KEY> to each key, and IDP_<SECTION>_<KEY> within a section.
func (d *decoder) override() error {
	for _, key := range slices.Sorted(maps.Keys(d.settings)) {
		f, variable := d.settings[key], variableOf(key)
		text, err := d.lookup(variable)
		if err != nil {
			return err
		} else if text == "" {
			continue
		}
		if raw := d.getenv(variable); raw != "" {
			d.earlier[key] = raw
		} else if variable += fileSuffix; f.Kind() == reflect.String && d.lines[key] == 0 {
			d.earlier[key] = f.String()
		}
		before, wasSet, line := f.Interface(), !f.IsZero(), d.lines[key]
		maps.DeleteFunc(d.lines, func(k string, _ int) bool { return strings.HasPrefix(k+".", key+".") })
		maps.DeleteFunc(d.earlier, func(k, _ string) bool { return strings.HasPrefix(k, key+".") })
		if err := d.setText(f, key, text); err != nil {
			return fmt.Errorf("%s: %w", variable, err)
		}
		if line > 0 && (wasSet || f.Kind() == reflect.Bool) && !reflect.DeepEqual(before, f.Interface()) {
			d.warn("%s is set, so %s on line %d of the config file is not used", variable, key, line)
		}
		d.sources[key] = variable
	}
	return nil
}

// warnOfUnused names each IDP_ variable that has no effect. It is no error, since other programs set some.
func (d *decoder) warnOfUnused(environ []string) {
	known := slices.Clone(commandVariables)
	for name := range d.variables {
		known = append(known, name, name+fileSuffix)
	}
	slices.Sort(known)
	for _, pair := range slices.Sorted(slices.Values(environ)) {
		name, value, _ := strings.Cut(pair, "=")
		upper := strings.ToUpper(name)
		switch isKnown := slices.Contains(known, name); {
		case !strings.HasPrefix(upper, variablePrefix) || serviceLink.MatchString(pair):
		case isKnown && value == "" && !slices.Contains(commandVariables, name):
			d.warn("%s is set but empty, so it has no effect", name)
		case !isKnown:
			nearest := slices.MinFunc(known, func(a, b string) int { return distance(upper, a) - distance(upper, b) })
			d.warn("%s is no setting, so it has no effect; the nearest is %s", name, nearest)
		}
	}
}

// distance is the cost of making a of b. Letters that were left out cost least, as in IDP_DB_URL.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] += 3
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal += 4
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+3)
		}
	}
	return row[len(b)]
}
