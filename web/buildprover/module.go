package main

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
)

// The ids of a WebAssembly module's sections, and of the part of its names that is about functions.
const (
	customSection = 0
	codeSection   = 10
	functionNames = 1
	headerSize    = 8
)

// A reader takes apart what the Go linker has just written, and so trusts its lengths.
type reader []byte

func (r *reader) number() int {
	n, size := binary.Uvarint(*r)
	*r = (*r)[size:]
	return int(n)
}

func (r *reader) sized() reader {
	n := r.number()
	content := (*r)[:n]
	*r = (*r)[n:]
	return content
}

func sized(content []byte) []byte {
	return append(binary.AppendUvarint(nil, uint64(len(content))), content...)
}

func section(id int, content []byte) []byte {
	return append([]byte{byte(id)}, sized(content)...)
}

// withSection adds a custom section to a module, for its script to read.
func withSection(module []byte, name string, content []byte) []byte {
	return slices.Concat(module, section(customSection, append(sized([]byte(name)), content...)))
}

// withBodies gives the named functions of a module new bodies, and then drops all names.
func withBodies(module []byte, bodies map[string][]byte) ([]byte, error) {
	var (
		names        []string // of the functions that have bodies, in their order
		code         reader
		before, rest []byte
	)
	for r := reader(module[headerSize:]); len(r) > 0; {
		id, content := r.number(), r.sized()
		switch custom := content; {
		case id == codeSection:
			code = content
		case id == customSection && string(custom.sized()) == "name":
			names = namesIn(custom)
		case code == nil:
			before = append(before, section(id, content)...)
		default:
			rest = append(rest, section(id, content)...)
		}
	}
	if code.number() != len(names) {
		return nil, fmt.Errorf("the module names %d functions, which are not those that it has", len(names))
	}
	edited, missing := binary.AppendUvarint(nil, uint64(len(names))), maps.Clone(bodies)
	for _, name := range names {
		body := code.sized()
		if replacement, ok := bodies[name]; ok {
			body = replacement
			delete(missing, name)
		}
		edited = append(edited, sized(body)...)
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("the module has no functions %q", slices.Sorted(maps.Keys(missing)))
	}
	return slices.Concat(module[:headerSize], before, section(codeSection, edited), rest), nil
}

func namesIn(r reader) (names []string) {
	for len(r) > 0 {
		if id, part := r.number(), r.sized(); id == functionNames {
			for range part.number() {
				part.number() // its index
				names = append(names, string(part.sized()))
			}
		}
	}
	return names
}
