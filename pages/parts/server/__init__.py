"""What all visitors share: the job queues, the cache, and the store of disconnected tabs."""
