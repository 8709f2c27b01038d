import { fileURLToPath } from 'node:url';
import { timeCommand } from '../measure.mjs';

const LOOPS = fileURLToPath(new URL('../workloads/section-loops.mjs', import.meta.url));

export default async function* sections({ rounds }) {
  function measured(group) {
    const runs = Array.from({ length: rounds }, () => JSON.parse(timeCommand(process.execPath, [LOOPS, group]).stdout));
    return (loop, baseline) => runs.map((run) => run[loop] / (baseline ? run[baseline] : 1));
  }

  const timed = measured('timed');
  const clock = 'two `performance.now()` calls';
  yield { what: `sections: ${clock}`, beside: '', values: timed('clock'), unit: ' ns' };
  yield { what: "sections: a handle's start and end", beside: clock, values: timed('handle', 'clock'), atMost: 1.2 };
  yield { what: 'sections: by name', beside: clock, values: timed('name', 'clock') };
  yield { what: 'sections: by name', beside: "@thi.ng/bench's Profiler", values: timed('name', 'thing'), atMost: 1 };
  yield { what: 'sections: by name', beside: 'marky', values: timed('name', 'marky'), atMost: 1 };

  const beside = 'a bare 0.36 µs cycle';
  const sampled = measured('sampled');
  yield { what: 'sections: `sampleEvery: 64`, a handle', beside, values: sampled('handle', 'bare'), atMost: 1.05 };
  yield { what: 'sections: `sampleEvery: 64`, by name', beside, values: sampled('name', 'bare'), atMost: 1.05 };
  const off = measured('off');
  yield { what: 'sections: NullProfiler, a handle', beside, values: off('handle', 'bare'), atMost: 1.01 };
  yield { what: 'sections: NullProfiler, by name', beside, values: off('name', 'bare'), atMost: 1.01 };
}
