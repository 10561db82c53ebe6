export interface BackOff {
  firstMs: number;
  longestMs: number;
}

/** The pause after so many failures in a row: it doubles each time, up to the longest. */
export function pauseAfter(failures: number, { firstMs, longestMs }: BackOff): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs);
}
