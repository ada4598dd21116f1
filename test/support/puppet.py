"""A worker whose workflow does what its input says. Its arguments are the task queues that it polls."""

import asyncio
import os
import sys

from temporalio import workflow
from temporalio.api.common.v1 import Payload
from temporalio.client import Client
from temporalio.common import RawValue
from temporalio.exceptions import ApplicationError
from temporalio.worker import UnsandboxedWorkflowRunner, Worker


def raw(value):
    """{"raw": [encoding, text]} goes out as that payload."""
    if not isinstance(value, dict) or "raw" not in value:
        return value
    encoding, text = value["raw"]
    return RawValue(Payload(metadata={"encoding": encoding.encode()}, data=text.encode() * value.get("times", 1)))


@workflow.defn
class Puppet:
    def __init__(self):
        self.orders = []

    @workflow.signal
    def order(self, order):
        self.orders.append(order)

    @workflow.run
    async def run(self, task):
        parent = workflow.get_external_workflow_handle(workflow.info().parent.workflow_id)
        order = task["input"]
        while True:
            for report in order.get("reports", []):
                await parent.signal("progress", raw(report))
            if "crashes" in order:
                raise KeyError(order["crashes"])
            if "fails" in order:
                detail = raw({"raw": ["binary/encrypted", "?"]})
                raise ApplicationError("It broke.", detail, type=order["fails"], non_retryable=order.get("final", False))
            if "returns" in order:
                return raw(order["returns"])
            if not order.get("waits"):
                return task
            try:
                await workflow.wait_condition(lambda: self.orders)
            except asyncio.CancelledError:
                if not order.get("stubborn"):
                    raise
                await workflow.wait_condition(lambda: self.orders)
            order = self.orders.pop(0)


async def main():
    client = await Client.connect(os.environ["TEMPORAL_ADDRESS"], namespace=os.environ["TEMPORAL_NAMESPACE"])
    runner = UnsandboxedWorkflowRunner()
    workers = [Worker(client, task_queue=queue, workflows=[Puppet], workflow_runner=runner) for queue in sys.argv[1:]]
    print("The worker polls.", flush=True)
    await asyncio.gather(*(worker.run() for worker in workers))


asyncio.run(main())
