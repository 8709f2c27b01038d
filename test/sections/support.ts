import { SimpleProfiler, type SimpleProfilerOptions } from '../../src/sections/index.js';

/** A profiler on a clock that moves only when told, with a printer that keeps what it gets. */
export function faked(options: SimpleProfilerOptions = {}) {
  const time = { ms: 0, reads: 0 };
  const printed: string[] = [];
  function clock() {
    time.reads++;
    return time.ms;
  }
  const profiler = new SimpleProfiler({ clock, printer: (text) => printed.push(text), ...options });
  const pass = (ms: number) => {
    time.ms += ms;
  };
  return {
    profiler,
    time,
    printed,
    pass,
    /** One run of a section, which takes this long besides what is inside it. */
    step(name: string, ms: number, inside = () => {}) {
      profiler.startSection(name);
      pass(ms);
      inside();
      profiler.endSection(name);
    },
    sections: () => Object.fromEntries(profiler.snapshot().sections.map((section) => [section.name, section])),
    text() {
      profiler.report(0);
      return printed.at(-1) as string;
    },
  };
}

export function repeat(times: number, act: (index: number) => unknown): void {
  for (let index = 0; index < times; index++) act(index);
}
