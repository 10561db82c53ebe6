/** Waits for work that may ignore its signal, and might never end. */
export function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abandon = () => reject(signal.reason as Error);
    signal.addEventListener('abort', abandon);
    work
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abandon))
      .catch(reject);
  });
}
