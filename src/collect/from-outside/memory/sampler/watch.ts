/** Fills the timeline of one thread. Times are on the monotonic clock. */
export interface Watch {
  /** Books what the thread has done since the last poll, and tells whether it may have run. */
  poll(nowMs: number): boolean;
  /** Called before each slice. */
  settle(nowMs: number): void;
  close(): void;
}
