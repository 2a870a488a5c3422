package format

import (
	"reflect"
	"testing"
)

func TestEveryFieldTellsTwoListingsApart(t *testing.T) {
	for field := range reflect.TypeFor[Listing]().Fields() {
		var changed Listing
		value := reflect.ValueOf(&changed).Elem().FieldByIndex(field.Index)
		value.Set(reflect.ValueOf(map[reflect.Kind]any{reflect.Slice: []string{"x"}, reflect.String: "x", reflect.Bool: true, reflect.Int32: int32(1)}[value.Kind()]))
		if changed.Equal(Listing{}) || !changed.Equal(changed) {
			t.Errorf("%s is not compared", field.Name)
		}
	}
	if !(Listing{Scopes: []string{}}).Equal(Listing{}) {
		t.Error("an empty list differs from none")
	}
}
