import { Command } from 'commander';
import { describe, expect, test } from 'vitest';
import { outputRules } from '../../src/cli/no-effect/outputs.js';
import { noEffectLines } from '../../src/cli/no-effect/warn.js';
import { addOutputOptions } from '../../src/cli/output/options.js';
import { forDisplay } from '../../src/cli/output/shape.js';
import { writerNamed } from '../../src/cli/output/writers.js';
import { REPORT_NAMES, WRITTEN_FORMATS } from '../../src/formats/registry.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { NO_LABELS } from '../../src/model/recording.js';
import { calltime, project } from '../support/programs.js';
import { pstatsFromText } from '../support/pstats.js';
import { shop } from '../support/servers.js';
import { startTarget } from '../support/targets.js';
import { timelineFromText } from '../support/timelines.js';

describe('an option is called idle exactly when the output is the same without it', () => {
  const [app, lib] = ['<module>@/app/z.js:1', '<module>@/app/lib/a.js:1'];
  const serve = 'serve@/app/z.js:2';
  const deep = Array.from({ length: 10 }, (_, at) => `step${at}@/app/node_modules/x/x.js:${at + 1}`).join(';');
  // It has something for every option to change: modules, two stalls, routes, a library, GC and Node's internals.
  const PROFILE = timelineFromText(
    `${app};${lib} 100
       ${app};${lib};<module>@/app/lib/b.js:1;<GC> 10
       ${app};${lib};read@node:fs:1 10
       ${app};<module>@/app/node_modules/x/x.js:1;<module>@/app/node_modules/x/y.js:1 10
       ${app};<module>@/app/node_modules/x/x.js:1 100
       <idle> 70
       ${serve};rank@/app/lib/a.js:3;${deep};<GC> 300 GET /z
       <idle> 100
       ${serve};emit@/app/lib/a.js:9;write@node:fs:2 200 GET /a
       ${serve};emit@/app/lib/a.js:9 20 GET /a`,
    {
      turns: [
        [300, 600],
        [700, 920],
      ],
    },
  );

  const OPTIONS = [
    ...['--sort name', '--sort nfl', '--limit 1', '--filter emit|b\\.js|/a$', '--reverse', '--by package'],
    ...['--callers', '--callees', '--callers rank', '--callees rank', '--tree', '--unfold', '--imports', '--stalls'],
    ...['--min-stall 400ms', '--native', '--no-gc', '--strip-dirs', '--no-source'],
    ...['--node-threshold 50%', '--edge-threshold 50%', '--max-nodes 2', '--root rank', '--leaf rank', '--depth 1'],
  ];
  const VIEWS = ['', '--tree', '--imports', '--stalls', '--callers', '--by file', '--by route', '--by function --tree'];
  const CASES = [
    ...['txt', 'md', 'json', 'csv'].flatMap((format) => VIEWS.map((view) => [format, view])),
    ...['html', 'dot', 'calltime', 'pstats', 'folded', 'pprof'].map((format) => [format, '']),
  ];

  async function report(format: string, line: string) {
    const command = new Command('report');
    addOutputOptions(command);
    const options = command.parse(line.split(' ').filter(Boolean), { from: 'user' }).opts();
    const shown = format === 'calltime' ? PROFILE : forDisplay(PROFILE, options);
    const content = await writerNamed(format).write(shown, { ...options, cwd: '/', color: false });
    return { content: Buffer.from(content), warnings: noEffectLines(options, outputRules(options, [format])) };
  }

  test.for(CASES)('%s %s', async ([format, view]) => {
    const plain = await report(format, view);
    const [idle, warned] = [[], []];
    for (const option of OPTIONS) {
      const [flag] = option.split(' ');
      // JSON has the callers in any case, so whoever asks for them gets them.
      if (view.includes(flag) || (format === 'json' && option === '--callers')) continue;
      const { content, warnings } = await report(format, `${view} ${option}`);
      if (content.equals(plain.content)) idle.push(option);
      if (warnings.some((line) => line.split(' no effect')[0].includes(flag))) warned.push(option);
    }
    expect(warned).toEqual(idle);
  });
});

test.for([
  ['txt', { requests: true }, ''],
  ['txt', { requests: true, tree: true }, '--requests'],
  ['txt', { requests: true, tree: true, label: [['route', 'GET /']] }, ''],
  ['txt', { requests: true, stalls: true }, ''],
  ['txt', { requests: true, filter: /a/ }, '--requests'],
  ['csv', { requests: true }, '--requests'],
  ['csv', { requests: true, by: 'route' }, ''],
  ['pstats', { requests: true, async: true }, '--requests --async'],
  ['pprof', { requests: true, async: true }, ''],
  ['txt', { async: true, tree: true }, ''],
  ['txt', { async: true, by: 'file' }, '--async'],
  ['txt', { counts: true, tree: true }, '--counts'],
  ['folded', { counts: true, live: true }, ''],
  ['txt svg', { root: /a/, limit: 1 }, ''],
  ['calltime', { native: true, live: true }, ''],
  ['html', { source: false, sourceRoot: '.' }, '--source-root'],
  ['html', { format: 'json', open: true }, '--format'],
] as const)('with outputs in %s, %j leaves idle: %j', ([formats, options, flags]) => {
  const lines = noEffectLines(options, outputRules(options, formats.split(' ')));
  expect(lines.map((line) => line.split(' ')[0]).join(' ')).toBe(flags);
});

describe('an option that records more is called idle exactly when the format loses that', () => {
  const WHOLE = shop({ calls: 7 });
  const EMPTY = new RecordingBuilder('seconds').build();
  const none = <Row>(column: ArrayLike<Row>, value: Row) => Array.from(column, () => value);
  const { samples, totals, waits } = WHOLE;
  const unlabelled = Object.entries({ samples, totals, waits }).map(([name, table]) => [
    name,
    { ...table, labels: none(table.labels, NO_LABELS) },
  ]);
  const WITHOUT = {
    counts: { ...WHOLE, totals: { ...totals, calls: none(totals.calls, 0), primitiveCalls: none(totals.calls, 0) } },
    requests: { ...WHOLE, ...Object.fromEntries(unlabelled), requests: EMPTY.requests, labelSets: EMPTY.labelSets },
    async: shop({ calls: 7, waits: false }),
  };

  test.for([...REPORT_NAMES, ...WRITTEN_FORMATS.map(({ name }) => name)])('%s', async (format) => {
    const write = async (recording) => Buffer.from(await writerNamed(format).write(recording, { cwd: '/' }));
    const whole = await write(WHOLE);
    for (const [option, without] of Object.entries(WITHOUT)) {
      const isWarnedOf = noEffectLines({ [option]: true }, outputRules({}, [format])).length > 0;
      expect([option, isWarnedOf]).toEqual([option, whole.equals(await write(without))]);
    }
  });
});

const FILES = {
  'app.js': 'console.log("ran"); process.exitCode = 3',
  'a.pstats': pstatsFromText('main 1 1 3\nwork 5 2 2'),
  'a.folded': 'main;work 2\n',
};

test.for([
  [
    'report a.pstats',
    '--root main --depth 2',
    '--root and --depth have no effect on a text report, only on .svg, .dot and .html',
  ],
  ['report a.pstats --format dot', '-l 1', '--limit has no effect on .dot, only on .txt, .md, .json and .csv'],
  ['report a.pstats --tree', '--reverse', '--reverse has no effect on --tree; add --by function to get the table too'],
  [
    'report a.pstats -s name --format csv',
    '-s waittime',
    "--sort waittime has no effect without waits, which 'calltime trace --async' records",
  ],
  [
    'report a.pstats --by file',
    '-s calls',
    '--sort calls has no effect with --by file, which sorts by tottime, cumtime or name',
  ],
  ['report a.pstats --processes', '--tree', '--tree has no effect with --processes, which lists no functions'],
  ['diff a.pstats a.pstats --format html', '-l 1', '--limit has no effect on .html, only on .txt, .md and .json'],
  [
    'diff a.folded a.folded',
    '-s calls',
    "--sort calls has no effect unless both profiles have counted calls, which 'calltime trace' records",
  ],
])('calltime %s does the same with %s, and says so', async ([line, idle, warning]) => {
  const cwd = project(FILES);
  const [plain, warned] = await Promise.all([line, `${line} ${idle}`].map((it) => calltime(it.split(' '), { cwd })));
  expect(plain).toMatchObject({ code: 0, stderr: '' });
  expect(warned).toEqual({ ...plain, stderr: `calltime: ${warning}\n` });
});

test.for([
  ['trace -s waittime app.js', 3, '--sort waittime has no effect without waits'],
  ['trace --async -s waittime app.js', 3],
  [
    'trace --clock wall -s nsamples-cumul --no-gc --tree app.js',
    3,
    '--sort has no effect on --tree',
    '--no-gc has no effect on traced calls',
  ],
  ['run --mode heap --min-stall 1s app.js', 3, '--min-stall has no effect on a profile of bytes'],
  ['env --include src profiles', 0, '--include has no effect with --mode sample'],
  ['env --mode manual --include src --tag a -r 5hz profiles', 0, '--rate and --tag have no effect with --mode manual'],
] as const)('calltime %s goes on', async ([line, exit, ...warnings]) => {
  const { code, stdout, stderr } = await calltime(line.split(' '), { cwd: project(FILES) });
  expect([code, stdout]).toEqual([exit, expect.stringMatching(/^(ran\n +\d|export NODE_OPTIONS)/)]);
  expect(stderr.split('\n')).toEqual([...warnings.map((text) => expect.stringContaining(text)), '']);
});

test('attach and dump warn too', async () => {
  const target = await startTarget("setInterval(() => {}, 1000); say('ready')", { flags: ['--inspect=127.0.0.1:0'] });
  const url = ['--url', `127.0.0.1:${target.ports()[0]}`, '--sampler', 'v8'];
  expect(await calltime(['dump', ...url, '--json', '--native', '--allow-public-inspector'])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^.*--allow-public-inspector has no effect with --url.*\n.*--native has no effect/),
  });
  expect(await calltime(['attach', ...url, '-d', '50ms', '-s', 'pcalls'])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^calltime: --sort pcalls has no effect without counted calls.*\n.*sampling process/),
  });
});
