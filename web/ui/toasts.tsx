import { useMutation } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { messageOf } from '../../shared/setup-error.js';
import { queries } from '../shell/api.js';

const SHOWN_MS = 10_000;
const listeners = new Set<(message: string) => void>();

export const toast = (message: string) => listeners.forEach((listener) => listener(message));

export function Toasts() {
  const [message, setMessage] = useState('');
  useEffect(() => {
    listeners.add(setMessage);
    return () => void listeners.delete(setMessage);
  }, []);
  useEffect(() => {
    const timer = setTimeout(setMessage, SHOWN_MS, '');
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div aria-live="assertive">
      {message && (
        <p className="toast">
          {message}
          <button onClick={() => setMessage('')}>Dismiss</button>
        </p>
      )}
    </div>
  );
}

/** Runs a change that has no form to show its refusal in. */
export function useAction() {
  const { mutate, isPending } = useMutation({
    mutationFn: (change: () => Promise<unknown>) => change(),
    onError: (error) => toast(messageOf(error)),
    onSettled: () => queries.invalidateQueries(),
  });
  return { act: mutate, busy: isPending };
}
