"""An ordinary Temporal worker. count-lines.ts puts its workflow behind the task API.

    pip install temporalio boto3
    python3 examples/count_lines.py
"""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from temporalio import activity, workflow
from temporalio.client import Client
from temporalio.worker import Worker

with workflow.unsafe.imports_passed_through():
    import boto3


class Reader:
    def __init__(self) -> None:
        self.s3 = boto3.client("s3", endpoint_url=os.environ.get("S3_ENDPOINT"))

    @activity.defn
    def count_in_part(self, file: dict, first: int, last: int) -> int:
        part = self.s3.get_object(Bucket=file["bucket"], Key=file["key"], Range=f"bytes={first}-{last}")
        data = part["Body"].read()
        has_open_line = last == file["size"] - 1 and not data.endswith(b"\n")
        return data.count(b"\n") + has_open_line


@workflow.defn
class CountLines:
    @workflow.run
    async def run(self, task: dict) -> dict:
        file, part_bytes = task["files"]["text"], task["input"]["partBytes"]
        parent = workflow.get_external_workflow_handle(workflow.info().parent.workflow_id)
        lines, told = 0, None
        for first in range(0, file["size"], part_bytes):
            end = min(first + part_bytes, file["size"])
            lines += await workflow.execute_activity_method(
                Reader.count_in_part, args=[file, first, end - 1], start_to_close_timeout=timedelta(minutes=1)
            )
            percent = 100 * end // file["size"]
            if percent == told:
                continue
            told = percent
            try:
                await parent.signal("progress", {"percent": percent, "message": f"{lines} lines so far"})
            finally:
                # Python's SDK lets a signal on its way swallow a cancel.
                if workflow.cancellation_reason() is not None:
                    raise asyncio.CancelledError
        return {"filename": file["filename"], "lines": lines}


async def main() -> None:
    client = await Client.connect(
        os.environ.get("TEMPORAL_ADDRESS", "127.0.0.1:7233"),
        namespace=os.environ.get("TEMPORAL_NAMESPACE", "default"),
    )
    worker = Worker(
        client,
        task_queue="line-counting",
        workflows=[CountLines],
        activities=[Reader().count_in_part],
        activity_executor=ThreadPoolExecutor(100),
    )
    print("The worker polls line-counting.", flush=True)
    await worker.run()


if __name__ == "__main__":
    asyncio.run(main())
