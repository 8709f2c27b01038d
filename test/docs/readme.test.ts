import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { WAYS } from '../support/external.js';
import { builtClone, install } from '../support/package.js';
import { node, until } from '../support/programs.js';
import { startTarget } from '../support/targets.js';
import { tokensOf, type } from './support.js';

const TOKENS = tokensOf('README.md');
const blocksIn = (language: string): string[] =>
  TOKENS.flatMap((token) => (token.type === 'code' && token.lang === language ? token.text : []));
const [IN_A_CLONE, [INSTALL, ...IN_A_PROJECT], ...LATER] = blocksIn('sh').map((block) => block.split('\n'));
/** The commands in the table of questions. */
const ANSWERS: string[] = TOKENS.filter((token) => token.type === 'table' && token.header[1].text === 'command')
  .flatMap(({ rows }) => rows.flatMap((row) => row[1].tokens))
  .flatMap((token) => (token.type === 'codespan' ? token.text : []));

/** The reader's project. */
const FILES = {
  'package.json': '{ "scripts": { "build": "node app.js" } }',
  'node_modules/spin/index.js':
    'module.exports = (ms) => { for (const end = Date.now() + ms; Date.now() < end; ); };\nmodule.exports(100);',
  'app.js': `const spin = require('spin');
    function work() { spin(50); }
    for (let i = 0; i < 3; i++) work();`,
  'server.js': `const http = require('node:http'), spin = require('spin'), kept = [];
    function work() { spin(150); kept.push(Array.from({ length: 1e5 }, (_, id) => ({ id }))); }
    const server = http.createServer(async (request, response) => { await work(); response.end(); server.close(); });
    server.listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port, path: '/orders/7', agent: false }));
    process.on('exit', () => kept);`,
};

/** What the output must hold to answer the README's question. The first row that fits the command counts. */
const EXPECTED: [command: RegExp, output: RegExp][] = [
  [/--counts/, /^ +3 +\d+\/\d+ .* work +app\.js:2$/m],
  [/--callers/, /^ +3 .*\(work\)\n +3 .* <- app\.js:1\(<module>\)$/m],
  [/--async/, /^ +1 +1 .* work .* GET \/orders\/:id$/m],
  [/--requests/, /% .* 1 .* GET \/orders\/:id$/m],
  [/--stalls/, /stalls? of the event loop.*\n +work +server\.js:2/s],
  [/--mode heap/, /bytes still alive.* MB work +server\.js:2/s],
  [/--imports/, /modules, .* in all.* spin\/index\.js/s],
  [/--by package/, /% +[\d.]+ +spin$/m],
  [/--native/, /<native> /],
  [/-o report\.html/, /wrote report\.html/],
  [/npm run build/, /in 2 processes/],
  [/attach/, /\d+ samples? in /],
  [/dump/, /^Thread 0 \(main\): /m],
  [/--require/, /^$/],
  [/diff/, /calls: 11 -> 11 \(no change\)/],
  [/./, / work +(app|server)\.js:2$/m],
];

async function outputOf(line: string, cwd: string): Promise<string> {
  const target = line.includes('4242') && (await startTarget("setInterval(() => spinFor(5), 10); say('ready')"));
  const running = type(target ? line.replace('4242', String(target.pid)) : line, cwd);
  if (line.includes('attach')) {
    await until(() => running.output.stderr.includes('sampling process') || running.child.exitCode !== null);
    running.child.kill('SIGINT');
  }
  const { code, stdout, stderr } = await running.ended;
  if (target) target.child.kill();
  expect(code, `${line}\n${stderr}`).toBe(0);
  expect(stderr).not.toContain('no effect');
  return stdout + stderr;
}

test('the commands and the code of the README work, from the clone to each answer', { timeout: 300_000 }, async () => {
  const clone = builtClone();
  for (const line of IN_A_CLONE) {
    // These tests are what `npm test` runs, so it is only asked whether it can start.
    const output = await outputOf(line.replace(/^npm test/, '$& -- --help'), clone);
    const [, file] = /#.* (?:writes|makes) (\S+)$/.exec(line) ?? [];
    if (file) expect([output.includes(file), existsSync(join(clone, file))], line).toEqual([true, true]);
  }

  const cwd = join(clone, '../project');
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const folder = install(join(cwd, INSTALL.replace('npm install --save-dev ', '')), cwd);
  expect(existsSync(join(folder, 'docs/images/findings.png'))).toBe(true);
  await outputOf('calltime trace -o old.calltime -o new.calltime app.js', cwd);

  const lines = [...IN_A_PROJECT, ...LATER.flat(), ...ANSWERS].map((line) => line.replace(/^npx | +#.*/g, ''));
  expect(ANSWERS.length).toBeGreaterThan(10);
  for (const line of new Set(lines)) {
    if (line.includes('--sampler external') && WAYS.length === 0) continue;
    const [, answer] = EXPECTED.find(([command]) => command.test(line));
    expect.soft(await outputOf(line, cwd), line).toMatch(answer);
  }

  for (const code of blocksIn('js')) {
    writeFileSync(join(cwd, 'sample.mjs'), code);
    expect(await node(['sample.mjs'], { cwd })).toMatchObject({ code: 0, stdout: expect.stringMatching(/\(fib\)/) });
  }
});
