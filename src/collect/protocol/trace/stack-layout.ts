/** The words of a thread's shared stack. The frame at depth `d` is the function id in word `BOTTOM + d`. */
export const DEPTH = 0;
/** The chain of suspended callers under the outermost frame, or 0. */
export const CHAIN = 1;
/** What the thread is working for, as a code of labels/memory.ts. */
export const LABELS = 2;
/** The same with the route as it is known now, and never a slot. */
export const LABELS_SO_FAR = 3;
export const BOTTOM = 4;
/** Room for more frames than a stack of 50 MB holds. Untouched pages cost nothing. */
export const STACK_WORDS = 2 ** 20;

/** Depth 0, and any frame that was entered before the tracer started. */
export const OUTSIDE = 0;
/** calltime's own work. Nothing is counted or timed above it. */
export const OWN_WORK = 1;
export const FIRST_FUNCTION = 2;
