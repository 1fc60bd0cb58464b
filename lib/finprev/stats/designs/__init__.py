"""The sampling designs. Each holds a round's results, and answers for itself.

base            the interface: `Design`, and `Groups` for totals, changes and trends
simple          the paper's: one simple random sample
stratified      a simple random sample from each group
pooled          either of those in pools, with pool_law, pool_likelihood and pool_sums
clustered       clusters or weights, with cluster_sums and cluster_limits
"""
