package sqlstore

import (
	"context"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/muster-idp/muster/internal/crypto/merkle"
	"github.com/muster-idp/muster/internal/membership/group"
	"github.com/muster-idp/muster/internal/storage/db"
)

// cachedTiles of 16 KiB make 32 MiB.
const cachedTiles = 2048

// A TileCache cannot be stale: a tile's key is the hash of what it holds.
type TileCache = lru.Cache[merkle.TileKey, merkle.Tile]

// NewTileCache returns an empty cache, which every store of a process may share.
func NewTileCache() *TileCache {
	cache, _ := lru.New[merkle.TileKey, merkle.Tile](cachedTiles) // fails only for a size below 1
	return cache
}

// Tile implements group.Store.
func (s *Store) Tile(ctx context.Context, g *group.State, key merkle.TileKey) (merkle.Tile, error) {
	if tile, ok := s.cache.Get(key); ok {
		return tile, nil
	}
	tile, err := s.readTile(ctx, g, key)
	if err == nil {
		s.cache.Add(key, tile)
	}
	return tile, err
}

// PassingTiles leaves the cache as it is, for a reader of many tiles that would flush it.
func (s *Store) PassingTiles(ctx context.Context, g *group.State) group.TileFunc {
	return func(key merkle.TileKey) (merkle.Tile, error) {
		if tile, ok := s.cache.Peek(key); ok {
			return tile, nil
		}
		return s.readTile(ctx, g, key)
	}
}

func (s *Store) readTile(ctx context.Context, g *group.State, key merkle.TileKey) (tile merkle.Tile, err error) {
	ok, err := db.Found(s.q.QueryRow(ctx, `SELECT tile FROM membership_tiles WHERE grp = $1 AND level = $2 AND hash = $3`,
		g.Num, key.Level, key.Hash.Bytes()).Scan((*[]byte)(&tile)))
	if err == nil && !ok {
		err = merkle.ErrMissingTile
	}
	return tile, err
}

// PutTile implements group.Store.
func (s *Store) PutTile(ctx context.Context, g *group.State, key merkle.TileKey, tile merkle.Tile) error {
	s.cache.Add(key, tile)
	return s.exec(ctx, `INSERT INTO membership_tiles (grp, level, hash, tile) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		g.Num, key.Level, key.Hash.Bytes(), []byte(tile))
}

// DropTile implements group.Store.
func (s *Store) DropTile(ctx context.Context, g *group.State, key merkle.TileKey) error {
	s.cache.Remove(key)
	return s.exec(ctx, `DELETE FROM membership_tiles WHERE grp = $1 AND level = $2 AND hash = $3`, g.Num, key.Level, key.Hash.Bytes())
}

// DropTiles implements group.Store.
func (s *Store) DropTiles(ctx context.Context, g *group.State) error {
	return s.exec(ctx, `DELETE FROM membership_tiles WHERE grp = $1`, g.Num)
}
