import { defineSearchAttributeKey } from '@temporalio/common';
import {
  condition,
  proxyActivities,
  setDefaultSignalHandler,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import { z } from 'zod';
import type { BaselineActivities } from './steps.js';

const activities = proxyActivities<BaselineActivities>({ startToCloseTimeout: '30 seconds' });
const status = defineSearchAttributeKey('BatonStatus', 'KEYWORD');
const schemas = Array.from({ length: 20 }, () =>
  z.object({ actor: z.string().min(1), note: z.string().optional(), expected_version: z.int().optional() }),
);

/** The usual design: schemas built at load, and for each command a regular activity and a search attribute. */
export async function baseline(): Promise<void> {
  const inbox: string[] = ['create'];
  setDefaultSignalHandler((name, payload) => {
    schemas[name.length]?.parse(payload);
    inbox.push(name);
  });
  for (;;) {
    await condition(() => inbox.length > 0);
    const step = inbox.shift() ?? '';
    await activities.persist(workflowInfo().workflowId, step);
    upsertSearchAttributes([{ key: status, value: step }]);
    if (step === 'approve') return;
  }
}
