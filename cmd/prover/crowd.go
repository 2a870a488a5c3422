//go:build js && wasm

package main

import (
	"github.com/muster-idp/muster/internal/crypto/crowd"
	"github.com/muster-idp/muster/internal/crypto/field"
	"github.com/muster-idp/muster/internal/crypto/merkle"
)

type listRequest struct {
	crowd.Claim
	Memo crowd.Memo    `json:"memo"` // for inList
	Part int           `json:"part"` // of two, for hashList
	Leaf field.Element `json:"leaf"` // for inList
}

func hashList(r listRequest, files [][]byte) (any, error) {
	list, err := crowd.ParseList(files[0], r.Claim)
	return list.Hash(r.Part, 2), err
}

func inList(r listRequest, files [][]byte) (any, error) {
	list, err := crowd.ParseList(files[0], r.Claim)
	if err != nil {
		return nil, err
	}
	found, memo, err := list.Find(r.Root, r.Leaf, r.Memo)
	return map[string]any{"path": pathOf(found), "memo": memo}, err
}

type pathsRequest struct {
	crowd.Claim
	Paths merkle.Bucket `json:"paths"`
	Seed  crowd.Seed    `json:"seed"` // for checkSample
	Leaf  field.Element `json:"leaf"` // for inPage
}

func checkSample(r pathsRequest, _ [][]byte) (any, error) {
	return nil, crowd.CheckSample(r.Paths, r.Claim, r.Seed)
}

func inPage(r pathsRequest, _ [][]byte) (any, error) {
	found, err := crowd.InPage(r.Paths, r.Root, r.Leaf)
	return pathOf(found), err
}

func pathOf(w *merkle.Witness) *path {
	if w == nil {
		return nil
	}
	return &path{w.Index, w.Siblings[:]}
}
