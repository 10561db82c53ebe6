export interface Readiness {
  /** `degraded` is fit to serve, but for something that another process must supply. */
  status: 'ok' | 'degraded' | 'unavailable';
  checks: Record<string, boolean>;
}
