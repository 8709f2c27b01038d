/** Where on `process` `withLabels` finds the agent of its thread, which may belong to another copy of calltime. */
export const LABELS_HOOK: unique symbol = Symbol.for('calltime.withLabels');

export type LabelsHook = <Result>(labels: Readonly<Record<string, unknown>>, work: () => Result) => Result;
