export const DAY_MS = 86_400_000;

export const isoOf = (ms: number) => new Date(ms).toISOString();
