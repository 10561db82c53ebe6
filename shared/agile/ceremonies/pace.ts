import type { Pace } from './facts.js';
import type { StrategyConfig } from './policy.js';

/** Completions a second. Undefined where they all came at one instant. */
function rateOf(window: number[]): number | undefined {
  const span = Math.max(...window) - Math.min(...window);
  return span > 0 ? (window.length * 1000) / span : undefined;
}

function baselineOf(completions: number[], size: number): number | undefined {
  for (let end = size; end <= completions.length; end++) {
    const rate = rateOf(completions.slice(end - size, end));
    if (rate !== undefined) return rate;
  }
  return undefined;
}

/** The latest window of completions against the first that had a rate. Undefined while either has none. */
export function paceOf(completions: number[], config: StrategyConfig): Pace | undefined {
  const size = config.measurement_window_tasks ?? 10;
  const baseline = baselineOf(completions, size);
  const rate = baseline === undefined ? undefined : rateOf(completions.slice(-size));
  if (baseline === undefined || rate === undefined) return undefined;
  // Rounded, so that a change of exactly the threshold is not lost to binary fractions.
  const change = Number((((rate - baseline) / baseline) * 100).toFixed(9));
  if (-change >= (config.velocity_drop_threshold_pct ?? 30)) return 'drop';
  return change >= (config.velocity_spike_threshold_pct ?? 50) ? 'spike' : 'steady';
}
