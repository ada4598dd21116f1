"""Calls Taskyard with Python's MCP client, in each of its modes, and prints what it got."""

import asyncio
import json
import sys

import httpx2
from mcp import Client
from mcp.client.streamable_http import streamable_http_client


async def visit(url, key, mode):
    async with httpx2.AsyncClient(headers={"Authorization": f"Bearer {key}"}, timeout=60) as http:
        async with Client(streamable_http_client(url, http_client=http), mode=mode) as client:
            names = [tool.name for tool in (await client.list_tools()).tools]
            counted = await client.call_tool("word-count", {"text": "data:,one two"})
            asked = await client.call_tool("quiz", {"asks": ["even"]})
            answer = {"task_id": asked.structured_content["task_id"], "name": "even", "value": 4}
            answered = await client.call_tool("answer_task", answer)
            return {
                "version": client.protocol_version,
                "lists": "word-count" in names,
                "words": counted.structured_content["words"],
                "content": [part.type for part in counted.content],
                "answered": answered.structured_content,
            }


print(json.dumps([asyncio.run(visit(*sys.argv[1:], mode)) for mode in ["legacy", "auto"]]))
