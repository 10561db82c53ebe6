import type { WorkflowInterceptors } from '@temporalio/workflow';

const RESERVED_PREFIX = '__temporal_';

export const interceptors = (): WorkflowInterceptors => ({
  internals: [
    {
      // The SDK throws, on every retry, rather than pass a signal with its own prefix to a default handler.
      activate(input, next) {
        for (const { signalWorkflow: signal } of input.activation.jobs ?? []) {
          if (signal?.signalName?.startsWith(RESERVED_PREFIX))
            signal.signalName = `reserved ${signal.signalName}`;
        }
        next(input);
      },
    },
  ],
});
