export const NO_INSPECTOR = "sampling needs Node's inspector, which this process does not have";

/** Node aborts if another thread connects to an inspector that is not there. From its own thread, that only throws. */
export function hasInspector(): boolean {
  try {
    const session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    session.disconnect();
    return true;
  } catch {
    return false;
  }
}
