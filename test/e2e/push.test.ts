import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { node, project, REGISTER, ROOT, start, until } from '../support/programs.js';
import { ingestServer } from '../support/pyroscope.js';
import { statsByName } from '../support/recordings.js';

const SPIN = 'function spin(ms) { for (const end = Date.now() + ms; Date.now() < end; ); }';
const SECRET = 'hunter2-token';

function profiled(url: string, program: string, env = {}) {
  const cwd = project({ 'app.js': `${SPIN}\n${program}` });
  const running = start(process.execPath, ['--require', REGISTER, 'app.js'], {
    cwd,
    env: {
      CALLTIME_DIR: 'out',
      CALLTIME_PUSH_URL: url,
      CALLTIME_PUSH_SERVICE: 'shop',
      CALLTIME_PUSH_LABELS: 'env=test',
      CALLTIME_PUSH_TOKEN: SECRET,
      CALLTIME_PUSH_TENANT: 'team-a',
      ...env,
    },
  });
  return { ...running, folder: join(cwd, 'out') };
}

const spins = ({ names }: { names: string[] }) => names.includes('app.js:spin:1');

it('pushes each window while the main thread never yields', async () => {
  const { url, requests } = await ingestServer();
  profiled(url, 'spin(Infinity)', { CALLTIME_WINDOW: '1s' });
  await until(() => requests.filter(spins).length >= 2);
  expect(new Set(requests.map(({ profile }) => profile.timeNanos)).size).toBe(requests.length);
});

it('exits without waiting for the server, which still gets the last window', async () => {
  const answers: (() => void)[] = [];
  const { url, requests } = await ingestServer((response) => answers.push(() => response.end()));
  const { ended } = profiled(url, 'spin(300); console.log("done"); process.exit(3)', { CALLTIME_PUSH_TIMEOUT: '1h' });
  expect(await ended).toEqual({ stdout: 'done\n', stderr: '', code: 3, signal: null });
  await until(() => requests.some(spins));
  for (const answer of answers) answer();
});

// Elsewhere, the executable would have to be signed again.
it.runIf(process.platform === 'linux')(
  'posts the last window of a single-executable app, and starts it only once',
  async () => {
    const cwd = project({
      'app.js': `${SPIN}\nrequire('fs').appendFileSync('starts', 'started\\n'); spin(300);`,
      'sea.json': JSON.stringify({ main: 'app.js', output: 'app.blob', disableExperimentalSEAWarning: true }),
    });
    // With this name, only Node's own word tells that it is an app.
    const app = join(cwd, 'node');
    copyFileSync(process.execPath, app);
    const fuse = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
    const inject = [join(ROOT, 'node_modules/postject/dist/cli.js'), app, 'NODE_SEA_BLOB', 'app.blob'];
    expect(await node(['--experimental-sea-config', 'sea.json'], { cwd })).toMatchObject({ code: 0 });
    expect(await node([...inject, '--sentinel-fuse', fuse], { cwd })).toMatchObject({ code: 0 });

    const { url, requests } = await ingestServer();
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(REGISTER)}`, CALLTIME_PUSH_URL: url };
    expect(await start(app, [], { cwd, env }).ended).toEqual({ stdout: '', stderr: '', code: 0, signal: null });
    expect(readFileSync(join(cwd, 'starts'), 'utf8')).toBe('started\n');
    expect(requests.flatMap(({ names }) => names)).toContainEqual(expect.stringContaining(':spin:'));
  },
);

it('warns once when the server refuses, loses nothing on disk, and leaks no credentials', async () => {
  const { url, requests } = await ingestServer((response) => response.writeHead(401).end(SECRET));
  const { child, ended, folder } = profiled(url, 'spin(Infinity)', { CALLTIME_WINDOW: '1s' });
  await until(() => requests.length >= 3);
  child.kill('SIGKILL');
  const { stderr } = await ended;
  expect(stderr).toMatch(/^calltime: a window was not pushed to [^\n]*HTTP 401[^\n]*\n$/);

  const recording = readPaths([folder]);
  const pushedSeconds = requests
    .flatMap(({ profile }) => profile.sample)
    .reduce((sum, { value }) => sum + Number(value[1]) / 1e9, 0);
  expect(Object.values(statsByName(recording)).reduce((sum, row) => sum + row.self, 0)).toBeGreaterThan(
    pushedSeconds - 1e-3,
  );
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  const everything = [stderr, JSON.stringify(recording), ...files, ...requests.map(({ body }) => gunzipSync(body))];
  expect(everything.join()).not.toContain(SECRET);
});

it("sends the same request as Pyroscope's own client", async () => {
  const [ours, theirs] = [await ingestServer(), await ingestServer()];
  const config = {
    serverAddress: theirs.url,
    appName: 'shop',
    tags: { env: 'test' },
    authToken: SECRET,
    tenantID: 'team-a',
  };
  const official = `${SPIN}
    const Pyroscope = require('@pyroscope/nodejs').default;
    Pyroscope.init(${JSON.stringify(config)});
    Pyroscope.startWallProfiling();
    spin(300);
    Pyroscope.stopWallProfiling();`;
  const [{ code, stderr }] = await Promise.all([
    node(['-e', official], { cwd: ROOT }),
    profiled(ours.url, 'spin(300)').ended,
  ]);
  expect(code, stderr).toBe(0);

  const shapeOf = async ({ requests }: typeof ours) => {
    const { method, path, query, headers, types, periodType } = await until(() => requests[0]);
    return {
      request: [method, path, headers.authorization, headers['x-scope-orgid'], headers['content-type']],
      // The client has a rate of its own, and adds labels about itself.
      query: {
        ...query,
        name: query.name.replace(/(otel|process)\.[^,]*,/g, ''),
        sampleRate: /^\d+$/.test(query.sampleRate),
        from: query.from.length,
        until: query.until.length,
      },
      profile: [types, periodType],
    };
  };
  expect(await shapeOf(ours)).toEqual(await shapeOf(theirs));
});
