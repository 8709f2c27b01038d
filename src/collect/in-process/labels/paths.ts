const MAX_SEGMENTS = 8;

/**
 * A number, anything with three digits or more, such as a UUID or a date, a long token, an address, and whatever is
 * escaped or carries parameters. `v2` and `oauth2` are words.
 */
const ID = /^\d+$|\d\D*\d\D*\d|[@%=;:]|^[^.]{32}|^(?=[\da-f]*\d)[\da-f]{7,}$/i;

/** Most paths are, and need not be taken apart. */
const SHORT_WORDS = new RegExp(`^(/[a-z_.-]{0,31}){1,${MAX_SEGMENTS}}$`, 'i');

/** A request's path, without the query. A proxy's requests begin with an origin, which may hold a password. */
export function pathOf(url: string): string {
  const end = url.search(/[?#]/);
  const path = end === -1 ? url : url.slice(0, end);
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, '/');
}

/** `/orders/42/items` as `/orders/:id/items`. */
export function collapseIds(path: string): string {
  if (SHORT_WORDS.test(path)) return path;
  const segments = path.split('/', MAX_SEGMENTS + 2).map((segment) => (ID.test(segment) ? ':id' : segment));
  if (segments.length > MAX_SEGMENTS + 1) segments[MAX_SEGMENTS + 1] = '*';
  return segments.join('/');
}
