import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { copyInto } from '../../src/model/copy.js';
import { NO_STACK } from '../../src/model/recording.js';
import { transform, withNotes } from '../../src/model/transforms.js';
import { unseenCpuNote } from '../../src/model/unseen-cpu.js';
import { widthOf } from '../../src/report/cells.js';
import { reportAsMarkdown } from '../../src/report/markdown.js';
import { tableAsText } from '../../src/report/table.js';
import { tableAsCsv, tableAsJson } from '../../src/report/table-data.js';
import { pstatsFromText } from '../support/pstats.js';
import { dedent, functionFromText, recordingFromText } from '../support/recordings.js';
import { timelineFromText } from '../support/timelines.js';

const body = (recording, options) =>
  dedent(
    tableAsText(recording, { cwd: '/app', ...options })
      .split('\n\n')
      .slice(2)
      .join('\n\n'),
  );
const json = (recording, options = {}) => JSON.parse(tableAsJson(recording, { cwd: '/app', ...options }));

function extended(recording, add: (builder: RecordingBuilder, func) => void) {
  const builder = new RecordingBuilder(recording.unit);
  copyInto(builder, recording);
  add(builder, (text) => builder.func(functionFromText(text)));
  return builder.build();
}

describe('--by', () => {
  const use = 'use@/app/node_modules/.pnpm/a@1/node_modules/@web/app/index.js:3';
  const next = 'next@/app/node_modules/@web/app/lib/router.js:9';
  const recording = extended(
    recordingFromText(`
      main;${use};rank@/app/rank.js:2;${next}   2
      main;${use};rank@/app/rank.js:2           10
      main;${use};rank@/app/rank.js:2;<regexp>  3
      main;${use};<GC>                          4
      main                                      1
      <idle>                                    7`),
    (builder, func) => {
      builder.addLineWeight(0, 0, builder.frame(func('rank@/app/rank.js:2'), 4), 6);
      builder.addLineWeight(0, 0, builder.frame(func('rank@/app/rank.js:2'), 5), 4);
    },
  );

  test('package counts a package once on a stack, and a built-in as its caller', () => {
    expect(body(recording, { by: 'package' })).toBe(
      dedent(`
        self%  tottime   total%  cumtime  package
        70.0%   14.000   100.0%   20.000  <own code>
        20.0%    4.000    20.0%    4.000  <GC>
        10.0%    2.000    95.0%   19.000  @web/app`),
    );
  });

  test('file has whole paths as data, and takes the filter and the limit', () => {
    expect(json(recording, { by: 'file', limit: 1 }).groups).toEqual([
      { name: '/app/rank.js', tottime: 13, cumtime: 15 },
    ]);
    expect(tableAsCsv(recording, { by: 'file', filter: /router/ })).toBe(
      'name,tottime,cumtime\n/app/node_modules/@web/app/lib/router.js,2,2\n',
    );
  });

  test('line adds up to the whole, with a row for what has no known line', () => {
    expect(body(recording, { by: 'line' })).toBe(
      dedent(`
        self%  tottime  line
        30.0%    6.000  rank.js:4  rank
        20.0%    4.000  <GC>
        20.0%    4.000  rank.js:5  rank
        15.0%    3.000  <regexp>
        10.0%    2.000  @web/app/lib/router.js:?  next
         5.0%    1.000  app.js:?  main`),
    );
  });

  test('groups a table of calls too', () => {
    const counted = readRecording(pstatsFromText('main 1 1 4\nwalk 2 3 3\nmain>walk 2 3 3'), 'a.pstats');
    const [group, ...others] = json(counted, { by: 'file' }).groups;
    expect([group.tottime, group.cumtime, others]).toEqual([expect.closeTo(4), expect.closeTo(4), []]);
  });
});

describe('--imports', () => {
  const module = (path: string) => `<module>@/app/${path}:1`;
  const [main, a, b, shared] = ['main', 'a', 'b', 'shared'].map((name) => module(`${name}.mjs`));
  const [orm, inner, hot, driver] = ['orm/index.js', 'orm/inner.js', 'orm/hot.js', 'driver/index.js'].map((path) =>
    module(`node_modules/${path}`),
  );
  const recording = extended(
    recordingFromText(`
      ${shared};setUp             20
      ${b}                        10
      ${orm};${inner}             4
      ${orm};${inner};${driver}   6
      ${orm};${hot}               60
      handle                      50`),
    (builder, func) => {
      const imports = [
        [a, shared],
        [shared, a],
        [b, shared],
        [b, orm],
        [main, a],
        [main, b],
      ];
      for (const [importer, imported] of imports) builder.addImport(func(importer), func(imported));
    },
  );

  test('puts each module under its first importer, and folds the inside of a package', () => {
    expect(body(recording, { imports: true })).toBe(
      dedent(`
        total%     total      self  modules, 100 s in all
        100.0%     100 s            main.mjs
         80.0%    80.0 s    10.0 s  ├─ b.mjs
         70.0%    70.0 s    4.00 s  │  └─ orm/index.js  [1 more module of the package]
         60.0%    60.0 s    60.0 s  │     ├─ orm/hot.js
          6.0%    6.00 s    6.00 s  │     └─ driver/index.js
         20.0%    20.0 s            └─ a.mjs
         20.0%    20.0 s    20.0 s     └─ shared.mjs`),
    );
  });

  test('with a filter has the way to each match', () => {
    expect(json(recording, { imports: true, filter: /shared/ }).imports).toEqual([
      { file: '/app/main.mjs', depth: 0, tottime: 0, cumtime: 100 },
      { file: '/app/a.mjs', importer: '/app/main.mjs', depth: 1, tottime: 0, cumtime: 20 },
      { file: '/app/shared.mjs', importer: '/app/a.mjs', depth: 2, tottime: 20, cumtime: 20 },
    ]);
  });
});

describe('--stalls', () => {
  const recording = timelineFromText('handle 100\nhandle;sort 300 GET /top\nhandle 100\njob 120', {
    turns: [
      [100, 400],
      [500, 620],
    ],
  });

  test('lists when, how long, the route and the stack', () => {
    expect(body(recording, { stalls: true })).toBe(
      dedent(`
        2 stalls of the event loop of 100 ms or more, 420 ms in all

          300 ms  +0.100s  GET /top
                  sort  app.js:1
                  handle  app.js:1

          120 ms  +0.500s
                  job  app.js:1`),
    );
  });

  test('keeps the longest under a limit', () => {
    expect(json(recording, { stalls: true, limit: 1 }).stalls).toMatchObject([
      { start: 100, seconds: 0.3, route: 'GET /top', inferred: false, stack: [{ name: 'handle' }, { name: 'sort' }] },
    ]);
  });
});

describe('findings', () => {
  const sentences = (recording) => (json(recording).findings ?? []).map(({ text }) => text);
  const parse = 'parse@/app/node_modules/yaml/parse.js:7';
  const server = extended(
    timelineFromText(`handle;rank 400 GET /top\nhandle;${parse} 300 GET /top\nhandle;rank;<GC> 300`, {
      turns: [[0, 400]],
    }),
    (builder, func) => {
      const row = { thread: 0, timeMs: 0, labels: builder.labels({ route: 'GET /top' }) };
      const waiting = builder.stack(NO_STACK, builder.frame(func('load'), 12, true));
      const stack = builder.stack(waiting, builder.frame(func('<await>')));
      builder.addLineWeight(0, 0, builder.frame(func('rank'), 3), 0.3);
      builder.addRequestRow({ ...row, key: 'route', count: 2, seconds: 1 });
      builder.addWaitRow({ ...row, stack, awaited: 'db.query', count: 600, seconds: 1.2 });
    },
  );

  test('are at most five, each with its figure and place', () => {
    expect(sentences(server)).toEqual([
      'The event loop stalled for 400 ms in rank (app.js:1) during GET /top.',
      'Each request to GET /top awaits db.query 300 times in load (app.js:12), for 600 ms in all.',
      'The hottest function of your own, rank (app.js:1), takes 400 ms (40.0%) by itself, 75.0% of that on line 3.',
      'The costliest route, GET /top, takes 700 ms (70.0%), 350 ms a request.',
      'The costliest package, yaml, takes 300 ms (30.0%), most in parse (yaml/parse.js:7).',
    ]);
  });

  test('tell of heavy garbage collection', () => {
    expect(sentences(timelineFromText('<runtime> 700\ngrow;<GC> 300', { turns: [] }))).toEqual([
      'Garbage collection takes 300 ms (30.0%), most under grow (app.js:1).',
    ]);
  });

  test('tell first of CPU time that the sampler did not see', () => {
    expect(sentences(withNotes(server, ['another note', unseenCpuNote(42, 3000, 4000)]))[0]).toMatch(
      /^This profile misses at least 3.00 s of the 4.00 s of CPU time of process 42,.* --sampler external /,
    );
  });

  test('are none for a flat profile, or one of a few samples', () => {
    const flat = Array.from({ length: 20 }, (_, at) => `f${at} 50`).join('\n');
    expect([sentences(timelineFromText(flat)), sentences(timelineFromText('hot 90'))]).toEqual([[], []]);
  });

  test('open the Markdown, where text from the profile stays in code spans', () => {
    const hostile = transform(server, { func: (id) => (id.name === 'rank' ? { ...id, name: '`|<b>\n@me' } : id) });
    const markdown = reportAsMarkdown(hostile, { cwd: '/app', stalls: true });
    expect(markdown).toMatch(
      /^### Profile: `node app.js`\n\n1\. The event loop stalled for 400 ms in `` `\|<b>\\x0a@me ``/,
    );
    expect(markdown).toContain('| 40/70 | 40.0% | 0.400 | 70.0% | 0.700 | `` `\\|<b>\\x0a@me `` `app.js:1` |\n');
    expect(markdown).toMatch(/\n```\n {3}1 stall .*\n```\n$/s);
  });
});

describe('rows for people', () => {
  const file = `/app/node_modules/.pnpm/big@1/node_modules/big/${'folder/'.repeat(12)}render.js`;
  const names = Array.from(
    { length: 40 },
    (_, at) => `${'長い名前'.repeat(at % 9)}f${at}@${at % 2 ? file : '/app/a.js'}:1`,
  );
  const recording = transform(recordingFromText(`${names.join(';')} 1234\n<anonymous>:37@/app/a.js:5 5000`), {
    func: (id) => (id.line === 5 ? { ...id, description: "app.get('/top') callback" } : id),
  });

  test.each([{}, { callers: true }, { unfold: true }, { by: 'line' }, { by: 'file' }])(
    'fit 100 columns: %o',
    (options) => {
      const lines = stripVTControlCharacters(body(recording, { ...options, limit: 0, color: true })).split('\n');
      expect(lines.filter((line) => widthOf(line) > 100)).toEqual([]);
      expect(lines.join('\n')).toMatch(/ big\/….*render\.js/);
    },
  );

  test('describe a function that has no name, which as data keeps its identity', () => {
    expect(body(recording, { filter: /top/ })).toMatch(/ app\.get\('\/top'\) callback {2}a\.js:5$/);
    expect(json(recording).functions[0]).toMatchObject({ name: '<anonymous>:37', file: '/app/a.js', line: 5 });
  });
});
