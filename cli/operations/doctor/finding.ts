import { EmbeddedError } from '../../../embedded/errors.js';
import { messageOfCause, SetupError } from '../../../shared/setup-error.js';

export interface Verdict {
  /** A problem keeps Baton from working, or from keeping its promise. */
  status: 'ok' | 'warning' | 'problem';
  detail: string;
  fix?: string;
}

export type Finding = Verdict & { check: string };

export const ok = (detail: string): Verdict => ({ status: 'ok', detail });
export const warning = (detail: string, fix?: string): Verdict => ({ status: 'warning', detail, fix });
export const problem = (detail: string, fix?: string): Verdict => ({ status: 'problem', detail, fix });

export const TIMEOUT_MS = 5000;

const describe = (error: unknown) =>
  error instanceof SetupError || error instanceof EmbeddedError ? error.message : messageOfCause(error);

/** Collects findings. A check that throws has found a problem. */
export class Checkup {
  readonly findings: Finding[] = [];

  /**
   * Returns whether the checks that build on this one can go ahead.
   *
   * @param fix For an error that does not say itself how to fix it.
   */
  async check(name: string, examine: () => Verdict | Promise<Verdict>, fix?: string): Promise<boolean> {
    const verdict = await Promise.resolve()
      .then(examine)
      .catch((error: unknown) => problem(describe(error), fix));
    this.findings.push({ check: name, ...verdict });
    return verdict.status !== 'problem';
  }
}
