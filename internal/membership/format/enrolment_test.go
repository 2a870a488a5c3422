package format

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/contract/commit"
	"github.com/muster-idp/muster/internal/contract/rules"
)

func TestTheShortWayToReadAnEnrolmentAgreesWithTheLong(t *testing.T) {
	hash, short := strings.Repeat("0a", 32), 0
	for _, folder := range []string{"/enrolled/staff/", "/enrolled/", "/enrolled/a/b/", "/invites/staff/", "/enrolled/" + strings.Repeat("p", 300) + "/"} {
		for _, name := range []string{hash, strings.ToUpper(hash), hash[1:], hash + "/a", strings.Repeat("0", 64), strings.Repeat("f", 64)} {
			for _, value := range []string{`{}`, `{"profile_hash":"H"}`, `{"profile_hash":"H0"}`, `{"profile_hash":""}`, `{"profile_hash":"H`, `{"profile_hash":"H","x":"H"}`, `null`} {
				path, err := rules.ParsePath(folder + name)
				if err != nil {
					t.Fatal(err)
				}
				for _, action := range []commit.Action{commit.Post(path, []byte(strings.ReplaceAll(value, "H", hash))), commit.Delete(path)} {
					if _, _, _, ok := readEnrolment(action); ok {
						short++
					}
					got, gotErr := ReadAction(action)
					if want, wantErr := readAny(action); !reflect.DeepEqual(got, want) || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
						t.Errorf("%s %s %s gives %+v, %v; want %+v, %v", action.Method, path, value, got, gotErr, want, wantErr)
					}
				}
			}
		}
	}
	if short != 2 {
		t.Errorf("%d actions took the short way, want 2", short)
	}
}
