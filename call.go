package muster

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"net/http"
	"net/url"
)

func post[T any](ctx context.Context, c *Client, path string, body any) (answer T, err error) {
	err = c.Do(ctx, http.MethodPost, path, body, &answer)
	return answer, err
}

// get leaves out the query's empty values.
func get[T any](ctx context.Context, c *Client, path string, query url.Values) (answer T, err error) {
	query = maps.Clone(query)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	if len(query) > 0 {
		path += "?" + query.Encode()
	}
	err = c.Do(ctx, http.MethodGet, path, nil, &answer)
	return answer, err
}

// list yields what a paged route has under name, and asks for a page only when it is needed.
func list[T any](ctx context.Context, c *Client, path, name string, query url.Values) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for query := maps.Clone(query); ; {
			items, next, err := page[T](ctx, c, path, name, query)
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range items {
				if !yield(item, nil) {
					return
				}
			}
			if next == "" {
				return
			}
			query.Set("after", next)
		}
	}
}

func page[T any](ctx context.Context, c *Client, path, name string, query url.Values) (items []T, next string, err error) {
	answer, err := get[map[string]json.RawMessage](ctx, c, path, query)
	if err != nil {
		return nil, "", err
	}
	// An answer without the list is an error: taken for empty, it could make a caller remove everyone.
	if err = json.Unmarshal(answer[name], &items); err == nil && answer["next"] != nil {
		err = json.Unmarshal(answer["next"], &next)
	}
	if err != nil || next != "" && next == query.Get("after") {
		return nil, "", fmt.Errorf("%s did not answer with a page of %s", c.issuer, name)
	}
	return items, next, nil
}
