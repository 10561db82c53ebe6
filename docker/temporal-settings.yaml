# Temporal's dynamic configuration. Baton sets its search attributes as soon as it has registered them.
system.forceSearchAttributesCacheRefreshOnRead:
  - value: true
