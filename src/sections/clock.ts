function bestClock(): () => number {
  const nanoseconds = globalThis.process?.hrtime?.bigint;
  const whole = new BigUint64Array([1n]);
  const halves = new Uint32Array(whole.buffer);
  const isLittleEndian = halves[0] === 1;
  if (typeof nanoseconds !== 'function' || !isLittleEndian) {
    return typeof performance === 'undefined' ? Date.now : performance.now.bind(performance);
  }
  // V8 stores a bigint into a typed array without allocating it, which makes this the cheapest clock in Node.
  return () => {
    whole[0] = nanoseconds();
    return halves[1] * 4294.967296 + halves[0] * 1e-6;
  };
}

/** Milliseconds, from the best clock that the runtime has. Taken when the module loads, so that later fake timers do not stop it. */
export const systemClock: () => number = bestClock();
