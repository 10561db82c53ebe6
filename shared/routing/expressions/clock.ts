const DAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

export const CLOCK_NAMES = ['currentTime', 'currentHour', 'currentMin', 'dayOfWeek'] as const;

/** The values of the `taskrouter.*` names. */
export type Clock = Record<(typeof CLOCK_NAMES)[number], string | number>;

// A formatter takes far longer to make than to use, and there are only some hundreds of zones.
const formatters = new Map<string, Intl.DateTimeFormat>();

function formatterFor(timeZone: string): Intl.DateTimeFormat {
  const key = timeZone.toLowerCase();
  const formatter =
    formatters.get(key) ??
    new Intl.DateTimeFormat('en-US', {
      timeZone,
      weekday: 'short',
      hour: 'numeric',
      minute: 'numeric',
      hourCycle: 'h23',
    });
  formatters.set(key, formatter);
  return formatter;
}

export function isTimeZone(name: string): boolean {
  try {
    formatterFor(name);
    return true;
  } catch {
    return false;
  }
}

function clock(dayOfWeek: string, hour: number, minute: number): Clock {
  return {
    currentTime: hour * 100 + minute,
    currentHour: String(hour).padStart(2, '0'),
    currentMin: minute,
    dayOfWeek,
  };
}

/** The clock at `now`, in UTC or in a zone that `isTimeZone` accepts. */
export function clockAt(now: number, timeZone?: string | null): Clock {
  if (!timeZone) {
    const date = new Date(now);
    return clock(DAYS[date.getUTCDay()] ?? '', date.getUTCHours(), date.getUTCMinutes());
  }
  const parts = formatterFor(timeZone).formatToParts(now);
  const part = (name: string) => parts.find(({ type }) => type === name)?.value ?? '';
  return clock(part('weekday'), Number(part('hour')), Number(part('minute')));
}
