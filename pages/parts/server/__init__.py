"""What all visitors share: the job queues and the cache."""
