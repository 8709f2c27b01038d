import { DURATION_MS } from '../../model/quantities.js';
import { expected } from '../values.js';

/** A point in time, which may depend on when the recording starts and ends. */
export type Moment = (startMs: number, endMs: number) => number;

/** `30s` is after the start, `-5m` before the end, `14:05` a local time of day; or a date and time. */
export function parseMoment(text: string): Moment {
  const offsetMs = /^[+-]?0+[a-z]*$/.test(text) ? 0 : DURATION_MS.parse(text.replace(/^[+-]/, ''));
  if (offsetMs !== undefined) return (startMs, endMs) => (text[0] === '-' ? endMs - offsetMs : startMs + offsetMs);

  const time = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text);
  if (time) return (startMs, endMs) => nearestTimeOfDay(time.slice(1), startMs, endMs);

  // With no time, `Date.parse` would take the date as UTC, and with one as local.
  const dateMs = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text.length === 10 ? `${text}T00:00` : text) : Number.NaN;
  if (!Number.isNaN(dateMs)) return () => dateMs;
  return expected('30s (after the start), -5m (before the end), 14:05, or 2030-01-31T14:05');
}

/** The last such time within the recording, or else the nearest outside it. */
function nearestTimeOfDay([hours, minutes, seconds = '0']: string[], startMs: number, endMs: number): number {
  const candidates = [1, 0, -1].map((days) => {
    const date = new Date(endMs);
    date.setDate(date.getDate() + days);
    return date.setHours(Number(hours), Number(minutes), Number(seconds), 0);
  });
  const distance = (timeMs: number): number => Math.max(startMs - timeMs, timeMs - endMs, 0);
  return candidates.reduce((best, timeMs) => (distance(timeMs) < distance(best) ? timeMs : best));
}
