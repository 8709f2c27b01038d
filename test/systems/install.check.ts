// Usage: npm run test:install [-- -t NAME]. It installs the packed package in each way, from npm's registry.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { project, ROOT, start, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

const FOLDER = join(ROOT, '.cache/install');
const TARBALL = join(FOLDER, 'calltime.tgz');
const MANAGERS = { pnpm: '10', '@yarnpkg/cli-dist': '4' };
const npm = (args: string[], cwd: string) => execFileSync('npm', args, { cwd, encoding: 'utf8' }).trim();

const FILES = {
  'package.json': '{ "name": "app", "private": true }',
  'work.js': 'module.exports = function work() { for (const end = Date.now() + 50; Date.now() < end; ); };',
  'app.mjs': `import { Worker } from 'node:worker_threads'; import work from './work.js'; work(); new Worker('./worker.js');`,
  'worker.js': `require('./work.js')();`,
  'app.ts': `import work from './work.js'; enum Times { Once = 1 } for (let i = 0; i < Times.Once; i++) work();`,
  'server.js': `setInterval(require('./work.js')); process.stdin.on('end', process.exit).resume(); console.log(process.pid);`,
};

interface Way {
  install: string[];
  /** What goes before `calltime`, and before `node`. */
  exec?: string[];
  node?: string[];
  lacksOptional?: boolean;
}

const WAYS: Record<string, Way> = {
  npm: { install: ['npm', 'install', TARBALL], exec: ['npx', '--no'] },
  'npm without scripts or optional packages': {
    install: ['npm', 'install', '--ignore-scripts', '--omit=optional', TARBALL],
    exec: ['npx', '--no'],
    lacksOptional: true,
  },
  'npm, globally and without scripts': { install: ['npm', 'install', '--global', '--ignore-scripts', TARBALL] },
  npx: { install: ['npm', '--version'], exec: ['npx', '--yes', '--package', TARBALL] },
  pnpm: { install: ['pnpm', 'add', '--ignore-scripts', TARBALL], exec: ['pnpm', 'exec'] },
  "Yarn with Plug'n'Play": { install: ['yarn', 'add', `calltime@file:${TARBALL}`], exec: ['yarn'], node: ['yarn'] },
};

beforeAll(() => {
  // Packing the checkout itself would run `prepare`.
  const source = join(FOLDER, `source-${process.pid}`);
  mkdirSync(source, { recursive: true });
  cpSync(join(ROOT, 'dist'), join(source, 'dist'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(join(source, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  cpSync(join(source, npm(['pack', '--silent'], source)), TARBALL);
  writeFileSync(join(FOLDER, 'package.json'), JSON.stringify({ dependencies: MANAGERS }));
  npm(['install', '--ignore-scripts', '--no-audit'], FOLDER);
}, 300_000);

test.each(Object.entries(WAYS))(
  '%s',
  { timeout: 300_000 },
  async (_, { install, exec = [], node = [], lacksOptional }) => {
    const [cwd, home] = [project(FILES), project()];
    const env = {
      PATH: [join(home, 'bin'), join(FOLDER, 'node_modules/.bin'), process.env.PATH].join(delimiter),
      XDG_CACHE_HOME: home,
      XDG_DATA_HOME: home,
      npm_config_prefix: home,
      npm_config_cache: join(home, 'npm'),
      npm_config_audit: 'false',
      npm_config_update_notifier: 'false',
      npm_config_registry: npm(['config', 'get', 'registry'], ROOT),
      YARN_NPM_REGISTRY_SERVER: npm(['config', 'get', 'registry'], ROOT),
      YARN_GLOBAL_FOLDER: join(home, 'yarn'),
      YARN_ENABLE_TELEMETRY: '0',
      YARN_ENABLE_SCRIPTS: '0',
      YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    };
    const begin = ([command, ...args]: string[], more = {}) => start(command, args, { cwd, env: { ...env, ...more } });
    async function run(words: string[], more = {}) {
      const ending = await begin(words, more).ended;
      expect(ending, `${words.join(' ')}\n${ending.stdout}${ending.stderr}`).toMatchObject({ code: 0 });
      return ending;
    }
    const calltime = (...args: string[]) => run([...exec, 'calltime', ...args]);
    const statsIn = (path: string) => statsByName(readPaths([join(cwd, path)]));
    await run(install);

    expect(await calltime('run', '-o', 'run.calltime', '-o', 'run.html', '-o', 'run.svg', 'app.mjs')).toMatchObject({
      stderr: expect.not.stringMatching(/cannot|incomplete|lost/),
    });
    expect(statsIn('run.calltime')).toHaveProperty('work');
    expect(readFileSync(join(cwd, 'run.html'), 'utf8')).toMatch(/^<!doctype html>/i);
    await calltime('trace', '-o', 'trace.calltime', 'app.mjs');
    expect(statsIn('trace.calltime').work.calls).toBe(2);

    const typeScript = await begin([...exec, 'calltime', 'trace', '-o', 'ts.calltime', 'app.ts']).ended;
    if (lacksOptional) expect(typeScript.stderr).toContain('install calltime with its optional dependencies');
    else expect(statsIn('ts.calltime').work.calls, typeScript.stderr).toBe(1);

    const { stdout } = await calltime('env', '--for', 'docker', '--mode', 'trace', 'profiles');
    const variables = Object.fromEntries(
      stdout
        .trim()
        .split('\n')
        .map((line) => line.split(/=(.*)/, 2)),
    );
    expect(await run([...node, 'node', 'app.mjs'], variables)).toMatchObject({ stderr: '' });
    expect(statsIn('profiles').work.calls).toBe(2);

    const server = begin([...node, 'node', '--inspect-port=0', 'server.js']);
    const pid = await until(() => server.output.stdout.trim());
    expect((await calltime('attach', '-d', '0.5', pid)).stdout).toContain('work');
    server.child.stdin?.end();
    await server.ended;
  },
);
