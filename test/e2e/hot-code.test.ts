import { expect, test } from 'vitest';
import { kindOf } from '../../src/model/functions.js';
import { profiled } from '../support/loading.js';
import { node, project, ROOT } from '../support/programs.js';

/** V8 optimizes this loop while it runs, and a sampler that starts later is not told of that code. */
const WARM = `const { Profile, ProfilerManager, Stats } = require(${JSON.stringify(ROOT)});
function churn(rounds) { let sum = 0; for (let i = 0; i < rounds; i++) sum += Math.sqrt(i); return sum; }
const work = () => { for (let i = 0; i < 4; i++) churn(1e7); };
const hottest = (stats) => stats.sortStats('time').getStatsProfile().functions.find(({ file }) => file === __filename).name;
churn(2e7);`;

async function printed(code: string): Promise<string> {
  const { stdout, stderr } = await node(['app.js'], { cwd: project({ 'app.js': WARM + code }) });
  return stdout + stderr;
}

test('a Profile sees a function that was hot before it, and the next one says that it may not', async () => {
  const output = await printed(`
    const [first, second] = [new Profile({ mode: 'sample' }), new Profile({ mode: 'sample' })];
    const startMs = performance.now();
    first.enable();
    work();
    first.disable();
    second.runcall(() => {});
    console.log(performance.now() - startMs < 5000);
    console.log(hottest(first.createStats()));
    second.printStats();`);
  const [isSoonAfter, name] = output.split('\n');
  expect(name).toBe('churn');
  if (isSoonAfter === 'true') expect(output).toContain('hot before sampling began may be shown in its caller');
});

test('so does a ProfilerManager', async () => {
  const output = await printed(`
    new ProfilerManager({ directory: 'out' }).run(work, 'warm');
    console.log(hottest(new Stats('out/' + require('node:fs').readdirSync('out')[0])));`);
  expect(output).toBe('churn\n');
});

test("a coverage tool's counts are left alone, and a note says what that costs", async () => {
  const output = await printed(`
    const session = new (require('node:inspector').Session)();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.startPreciseCoverage', { callCount: true });
    function tested() {}
    tested();
    const profile = new Profile({ mode: 'sample' });
    profile.runcall(tested);
    profile.printStats();
    session.post('Profiler.takePreciseCoverage', (_, { result }) => {
      console.log(result.flatMap((script) => script.functions).find((func) => func.functionName === 'tested').ranges[0].count);
    });`);
  expect(output).toMatch(/shown in its caller, since V8's coverage is in use.*\n2\n$/s);
});

test("no line's time lands outside its function, whatever V8 inlined from another file", async () => {
  const cwd = project({
    'hash.js': `${'\n'.repeat(40)}exports.step = function step(x) {\n  x = (x * 33 + 5) % 65521;\n  return (x * x) % 65519;\n};`,
    'main.js': `const { step } = require('./hash.js');
      function drive() {
        let x = 1;
        for (let i = 0; i < 2e4; i++) x = step(x + i);
        return x;
      }
      for (let round = 0; round < 1000; round++) drive();`,
  });
  const { lines, frames, functions } = (await profiled('run', cwd, ['main.js'])).recording;
  const extents = { drive: [2, 6], step: [41, 44], '<module>': [1, 44] };
  const ticked = Array.from(lines.frame, (frame) => ({
    name: functions[frames.func[frame]].name,
    line: frames.line[frame],
  }));
  expect(ticked.length).toBeGreaterThan(0);
  expect(ticked.filter(({ name, line }) => line < extents[name][0] || line > extents[name][1])).toEqual([]);
});

test("the WebAssembly of Node's HTTP parser is Node's", async () => {
  const cwd = project({
    'main.js': `const headers = Object.fromEntries(Array.from({ length: 200 }, (_, n) => ['x-' + n, 'value']));
      const server = require('node:http').createServer((_, response) => response.writeHead(200, headers).end());
      server.listen(0, '127.0.0.1', async () => {
        for (let i = 0; i < 150; i++) await (await fetch('http://127.0.0.1:' + server.address().port)).text();
        process.exit();
      });`,
  });
  const { functions } = (await profiled('run', cwd, ['-r', '5khz', 'main.js'])).recording;
  const kinds = functions.filter(({ name }) => name.startsWith('wasm-function')).map(kindOf);
  expect([...new Set(kinds)]).toEqual(['node']);
});
