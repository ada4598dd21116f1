# Temporal's dynamic configuration. Each value applies to Taskyard's own queues alone, so a server that other
# applications share can take it as it is. If your namespace is not `default`, replace that name throughout.
# For each pool of workers, such as `gpu`, add the same lines for taskyard-tools-gpu and taskyard-heavy-gpu.

# One account's backlog does not hold up another's tasks.
matching.enableFairness:
  - { value: true, constraints: { namespace: default, taskQueueName: taskyard } }
  - { value: true, constraints: { namespace: default, taskQueueName: taskyard-tools } }
  - { value: true, constraints: { namespace: default, taskQueueName: taskyard-heavy } }
  - { value: true, constraints: { namespace: default, taskQueueName: taskyard-webhooks } }

# Priority and fairness order each partition of a queue by itself, so with one they hold for the whole queue. On a queue
# that has been in use with more, lower the write partitions first, and the read partitions once its backlog is empty.
matching.numTaskqueueWritePartitions:
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-tools } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-heavy } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-webhooks } }
matching.numTaskqueueReadPartitions:
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-tools } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-heavy } }
  - { value: 1, constraints: { namespace: default, taskQueueName: taskyard-webhooks } }

# By default a shard hands out work 20 times a second, and every step of a workflow waits for the next tick. This
# shortens that wait, but it cannot be held to a namespace. Turn it on where Taskyard has the server to itself.
# history.transferProcessorMaxPollRPS:
#   - value: 2000
