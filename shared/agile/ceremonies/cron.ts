import { Cron, CronPattern } from 'croner';
import { quote } from '../../input/wording.js';
import { messageOf } from '../../setup-error.js';

const MONTHS_AND_DAYS = /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sun|mon|tue|wed|thu|fri|sat/gi;

/** The spelling that Temporal, which is stricter than `Intl`, knows a zone by. Throws for an unknown one. */
export function canonicalZone(timeZone: string): string {
  return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
}

export function nextCronTime(cron: string, timeZone: string, after: number): number | undefined {
  return new Cron(cron, { timezone: timeZone }).nextRun(new Date(after))?.getTime();
}

function faultOf(cron: string): string | undefined {
  const fields = cron.split(/\s+/);
  if (fields.length !== 5 && fields.length !== 6)
    return 'It needs five fields: minute, hour, day, month and weekday.';
  if (/[^\d\s*,/-]/.test(cron.replace(MONTHS_AND_DAYS, '')))
    return 'Use only numbers, names like MON or JAN, and the signs * , - /.';
  if (fields.length === 6 && !/^\d+$/.test(fields[0] ?? ''))
    return 'A sixth field, in front, is the second, and must be one number.';
  // Cron takes either of the two, and Temporal both together.
  if (fields.at(-3) !== '*' && fields.at(-1) !== '*')
    return 'Restrict the day of the month or the weekday, not both.';
  try {
    return nextCronTime(cron, 'UTC', 0) === undefined ? 'That day never comes.' : undefined;
  } catch (error) {
    return `${messageOf(error)
      .replace(/^CronPattern: /, '')
      .replace(/\.$/, '')}.`;
  }
}

/** What is wrong with a cron expression, if anything. */
export function cronFault(cron: string): string | undefined {
  const fault = faultOf(cron);
  return (
    fault &&
    `${quote(cron)} is not a usable cron expression. ${fault} Weekdays at 09:30 are "30 9 * * MON-FRI".`
  );
}

/** Every value that each field matches. Temporal is given these, so that the text has only one reader. */
export function cronValues(cron: string) {
  const { second, minute, hour, day, month, dayOfWeek } = new CronPattern(cron);
  const values = (flags: number[], first = 0) => flags.flatMap((flag, index) => (flag ? index + first : []));
  return {
    second: values(second),
    minute: values(minute),
    hour: values(hour),
    dayOfMonth: values(day, 1),
    /** January is 0. */
    month: values(month),
    /** Sunday is 0. */
    dayOfWeek: values(dayOfWeek),
  };
}
