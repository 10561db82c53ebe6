import { useState } from 'react';

const STEPS_KEPT = 200;

export function useUndoable<Value>(first: () => Value) {
  const [{ past, value, future }, set] = useState(() => ({
    past: [] as Value[],
    value: first(),
    future: [] as Value[],
    gesture: '',
  }));
  const [previous, next] = [past.at(-1), future[0]];
  return {
    value,
    /** Changes in a row with the same `gesture`, like a drag or the typing of a word, are undone together. */
    change: (changes: Partial<Value>, gesture = '') =>
      set((now) => ({
        past: gesture && gesture === now.gesture ? now.past : [...now.past, now.value].slice(-STEPS_KEPT),
        value: { ...now.value, ...changes },
        future: [],
        gesture,
      })),
    undo:
      previous === undefined
        ? undefined
        : () => set({ past: past.slice(0, -1), value: previous, future: [value, ...future], gesture: '' }),
    redo:
      next === undefined
        ? undefined
        : () => set({ past: [...past, value], value: next, future: future.slice(1), gesture: '' }),
  };
}
