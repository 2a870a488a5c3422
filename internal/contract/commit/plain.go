package commit

import "bytes"

// plainLength returns the length of the value that b starts with, if it is plainly canonical, and otherwise -1.
// Such a value has only lists, objects whose names ascend, and strings of ASCII with no escape. A
// large commit is nearly always one, and is spared two passes of a general reader.
func plainLength(b []byte, depth int) int {
	if len(b) < 2 || depth >= MaxJSONDepth {
		return -1
	} else if b[0] == '"' {
		return plainString(b)
	} else if b[0] != '[' && b[0] != '{' {
		return -1
	}
	end := b[0] + 2 // the closing bracket
	if b[1] == end {
		return 2
	}
	var previous []byte
	for at := 1; ; at++ {
		if b[0] == '{' {
			n := plainString(b[at:])
			if n < 0 || !bytes.HasPrefix(b[at+n:], []byte(":")) {
				return -1
			}
			name := b[at+1 : at+n-1]
			if at > 1 && bytes.Compare(previous, name) >= 0 {
				return -1
			}
			previous, at = name, at+n+1
		}
		n := plainLength(b[at:], depth+1)
		if at += n; n < 0 || at == len(b) || b[at] != ',' && b[at] != end {
			return -1
		} else if b[at] == end {
			return at + 1
		}
	}
}

func plainString(b []byte) int {
	if len(b) == 0 || b[0] != '"' {
		return -1
	}
	for i, c := range b[1:] {
		if c == '"' {
			return i + 2
		} else if c-' ' > '~'-' ' || c == '\\' {
			break
		}
	}
	return -1
}

func isPlain(raw []byte) bool { return plainLength(raw, 0) == len(raw) }
