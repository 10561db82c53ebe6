import { useEffect, useState } from 'react';
import { duration, words } from './words.js';

export function StatusMark({ status }: { status: string }) {
  return (
    <span className="status" data-status={status}>
      {words(status)}
    </span>
  );
}

const BARS: Record<string, number> = { low: 1, medium: 2, high: 3, critical: 3 };

export function PriorityMark({ priority }: { priority: string }) {
  return (
    <svg
      className="priority"
      data-priority={priority}
      viewBox="0 0 16 16"
      role="img"
      aria-label={`${words(priority)} priority`}
    >
      {[0, 1, 2].map((bar) => (
        <rect
          key={bar}
          x={1.5 + bar * 5}
          y={9 - bar * 3}
          width={3}
          height={5 + bar * 3}
          rx={1}
          opacity={bar < (BARS[priority] ?? 0) ? 1 : 0.25}
        />
      ))}
    </svg>
  );
}

export function Avatar({ agent }: { agent: string | null }) {
  if (!agent) return <span className="avatar nobody" role="img" aria-label="Unassigned" />;
  const hue = Array.from(agent).reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return (
    <span
      className="avatar"
      role="img"
      aria-label={agent}
      title={agent}
      style={{ background: `oklch(0.48 0.11 ${hue})` }}
    >
      {Array.from(agent)[0]}
    </span>
  );
}

/** How long ago, or how long to go. It keeps itself current. */
export function Time({ at }: { at: string }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const ahead = Date.parse(at) - now;
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {ahead > 1000 ? `in ${duration(ahead)}` : `${duration(-ahead)} ago`}
    </time>
  );
}
