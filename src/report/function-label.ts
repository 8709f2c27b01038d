import { locationOf, nameOf, printable } from '../model/display.js';
import { type FunctionId, kindOf, NO_FILE } from '../model/functions.js';
import { clip, widthOf } from './cells.js';
import type { Style } from './style.js';

/** How wide a row of a report for people may be. */
export const ROW_COLUMNS = 100;
/** Less than this says nothing, so a row that leaves less is wider than the others. */
export const LEAST_ROOM = 24;
const GAP = '  ';

/** A function before its place, in `room` columns. A name loses its end, and a place its middle. */
export function functionLabel(func: FunctionId, room: number, style: Style, cwd: string | undefined): string {
  const [name, place] = [printable(nameOf(func)), printable(locationOf(func, cwd))];
  const columns = Math.max(room, LEAST_ROOM);
  if (func.file === NO_FILE) return style.cyan(clip(name, columns));
  const shared = columns - GAP.length;
  const shownPlace = clipPath(place, Math.max(shared - widthOf(name), Math.floor(shared * 0.4)));
  const shownName = clip(name, shared - widthOf(shownPlace));
  return (kindOf(func) === 'own' ? style.bold(shownName) : shownName) + style.dim(GAP + shownPlace);
}

/** Keeps the end, and the first folder too where that fits, since it names a package: `next/…/render.js:12`. */
export function clipPath(path: string, columns: number): string {
  if (widthOf(path) <= columns) return path;
  const [, first = '', rest = path] = /^((?:@[^\\/]+[\\/])?[^\\/]+[\\/])(.*)$/s.exec(path) ?? [];
  const last = rest.slice(Math.max(rest.lastIndexOf('/'), rest.lastIndexOf('\\'), 0));
  const left = columns - widthOf(first);
  return widthOf(last) < left ? first + clip(rest, left, 'end') : clip(path, columns, 'end');
}
