/** The commands that follow a creation, on every side of the comparison. */
export const STEPS = ['assign', 'start', 'review', 'approve'] as const;

export interface BaselineActivities {
  /** Tells the caller that a step is done, and does nothing else. */
  acknowledge(id: string): Promise<void>;
  /** Writes the task and an event in one transaction, then tells the caller. */
  persist(id: string, step: string): Promise<void>;
}
