// The types `time` and `timestamp`. Their values are texts, such as `05:30` and `2026-12-19T21:40:00Z`. To a binding or
// a formula they are numbers: minutes since midnight, and seconds since 1970.

const MINUTES_PER_DAY = 1440;
const ISO_8601 = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?)$/i;

const isWithin = (number: number, most: number): boolean => Number.isInteger(number) && number >= 0 && number <= most;
const twoDigits = (number: number): string => String(number).padStart(2, '0');

/** Gives NaN for what is no time of day, such as 12:75. */
export function minutesFrom(hour: number, minute: number): number {
  return isWithin(hour, 23) && isWithin(minute, 59) ? hour * 60 + minute : Number.NaN;
}

/** Gives NaN for what is no date, such as 30 February. */
export function secondsFrom(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists && isWithin(second, 59) ? date.getTime() / 1000 + minutesFrom(hour, minute) * 60 + second : Number.NaN;
}

/** Reads `5:30`, `05:30` or `05:30:00` as minutes since midnight, and anything else as NaN. */
export function parseTime(text: string): number {
  const [, hour, minute] = /^(\d\d?):(\d\d)(?::00)?$/.exec(text) ?? [];
  return minutesFrom(Number(hour), Number(minute));
}

/** Reads ISO 8601 with a time zone as whole seconds since 1970, and anything else as NaN. */
export function parseTimestamp(text: string): number {
  const [, year, month, day, hour, minute, second = 0, sign, zoneHours = 0, zoneMinutes = 0] =
    ISO_8601.exec(text) ?? [];
  const zone = minutesFrom(Number(zoneHours), Number(zoneMinutes)) * (sign === '-' ? -60 : 60);
  return secondsFrom(Number(year), Number(month), Number(day), Number(hour), Number(minute), Number(second)) - zone;
}

/** Gives nothing for a number outside the day. A part of a minute is dropped. */
export function formatTime(minutes: number): string | undefined {
  if (!(minutes >= 0 && minutes < MINUTES_PER_DAY)) return undefined;
  return `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(Math.floor(minutes % 60))}`;
}

/** Gives nothing outside the years 0 to 9999. A part of a second is dropped. */
export function formatTimestamp(seconds: number): string | undefined {
  const date = new Date(Math.floor(seconds) * 1000);
  return isWithin(date.getUTCFullYear(), 9999) ? date.toISOString().replace('.000', '') : undefined;
}
