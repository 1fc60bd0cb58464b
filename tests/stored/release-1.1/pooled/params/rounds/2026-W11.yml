date: 2026-03-09
groups:
  - {name: Elm, pool_size: [4, 2], pools: [14, 1], positive_pools: [3, 0]}
  - {name: Oak, pool_size: 4, pools: 10, positive_pools: 2}
revision_reason: A late pool from Elm.
