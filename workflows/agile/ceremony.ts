import { defineSearchAttributeKey } from '@temporalio/common';
import { proxyLocalActivities, workflowInfo } from '@temporalio/workflow';
import { z } from 'zod';
import type { AgileActivities } from '../../activities/agile.js';
import { id } from '../../shared/input/fields.js';
import { STORE_CALL } from '../store-calls.js';
import { failure } from '../tasks/record.js';

const store = proxyLocalActivities<AgileActivities>(STORE_CALL);

/** What a Schedule starts. It tells the sprint which time has come, and the sprint decides whether to meet. */
export async function ceremony(input: unknown): Promise<void> {
  const { data } = z
    .object({ workspace: id(), sprint_id: id(), ceremony: z.string().regex(/^[\w-]{1,64}$/) })
    .safeParse(input);
  if (!data)
    throw failure({ code: 'invalid_input', detail: 'The input must be {workspace, sprint_id, ceremony}.' });

  const { typedSearchAttributes, startTime } = workflowInfo();
  const at =
    typedSearchAttributes.get(defineSearchAttributeKey('TemporalScheduledStartTime', 'DATETIME')) ??
    startTime;
  await store.announceCeremony(
    { workspace: data.workspace, id: data.sprint_id },
    { ceremony: data.ceremony, at: at.toISOString() },
  );
}
