date: 2026-03-02
groups:
  - {name: Elm, pool_size: 4, pools: 15, positive_pools: 1}
  - {name: Oak, pool_size: 4, pools: 10, positive_pools: 0}
