/** A fault that the user can mend. Its message is one line: what, where, and what to do. */
export class CalltimeError extends Error {
  override readonly name: string = 'CalltimeError';
}

/** A wrong command line or argument. The CLI exits with 2. */
export class UsageError extends CalltimeError {
  override readonly name: string = 'UsageError';
}

/** It goes by shape, since an error may come from another realm. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | null | undefined)?.code;
}

/** The work's result, or `undefined` if it throws. It is for failures that are expected, and that nobody could act on. */
export function attempt<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The words of a system error without its code and path, such as `permission denied`. */
export function systemCauseOf(error: unknown): string | undefined {
  return /^E[A-Z]+: ([^,]+)/.exec(messageOf(error))?.[1];
}

/** For a message that names the path itself: a system error's own words, or else the whole message. */
export function causeOf(error: unknown): string {
  return systemCauseOf(error) ?? messageOf(error);
}
