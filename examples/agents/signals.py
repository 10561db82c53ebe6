"""Takes a payment repair through two approvals by Temporal signals alone: no API, and no key.

    pip install temporalio
    python examples/agents/signals.py
"""

import asyncio
import os
import uuid

from temporalio.client import Client, WorkflowHandle, WorkflowUpdateFailedError
from temporalio.service import RPCError


async def send(task: WorkflowHandle, command: str, actor: str, **fields) -> dict:
    request = {"request_id": str(uuid.uuid4())}
    await task.signal(command, {"actor": actor, **request, **fields})
    try:
        answer = await task.execute_update("outcome", request)
    except (RPCError, WorkflowUpdateFailedError):
        # The command closed the task, and a closed workflow answers only queries.
        answer = await task.query("outcome", request)
    print(actor, command, "->", answer["task"]["status"] if answer["ok"] else answer["error"]["code"])
    return answer


async def main() -> None:
    client = await Client.connect(os.environ.get("TEMPORAL_ADDRESS", "127.0.0.1:7233"))
    task = await client.start_workflow(
        "task",
        {"title": "Repair a payment", "actor": "intake", "reviewers": ["ben", "cho"], "required_approvals": 2},
        id=f"task:{os.environ.get('BATON_WORKSPACE', 'default')}:repair-{uuid.uuid4().hex[:8]}",
        task_queue="baton",
        static_summary="Repair a payment",
    )
    await send(task, "claim", "ana")
    await send(task, "review", "ana", result={"account": "corrected"})
    await send(task, "approve", "ana")
    await send(task, "approve", "ben")
    await send(task, "approve", "cho")
    closed = await task.result()
    print(closed["id"], "is", closed["status"])


asyncio.run(main())
