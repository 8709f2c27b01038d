import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { unpack } from '../../src/model/packed.js';
import { sourceFiles } from '../../src/report/source-files.js';
import { write } from '../formats/support.js';
import { calltime, project } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';

const naming = (files: string[], thread = {}) =>
  recordingFromText(files.map((file) => `f@${file}:1 1`).join('\n'), { thread });

/** Each file's text, or why it is absent. */
const outcomes = (files) => files.map(([, source]) => source.text ?? source.absence);

it('embeds only source files under the working folder, whatever a profile names', () => {
  const top = project({
    'work/app.js': 'app',
    'work/bin/tool': '#!/usr/bin/env node',
    'work/.env': 'private',
    'work/notes': 'private',
    'work/settings.json': 'private',
    'work/huge.js': '',
    'work-too/app.js': 'private',
  });
  const cwd = join(top, 'work');
  symlinkSync(join(top, 'work-too/app.js'), join(cwd, 'out.js'));
  symlinkSync(join(cwd, '.env'), join(cwd, 'env.js'));
  mkdirSync(join(cwd, 'folder.js'));
  truncateSync(join(cwd, 'huge.js'), 17 * 2 ** 20);
  const expected = {
    [`${cwd}/app.js`]: 'app',
    'app.js': 'app',
    'bin/tool': '#!/usr/bin/env node',
    '.env': 'not-source',
    notes: 'not-source',
    'settings.json': 'not-source',
    'env.js': 'not-source',
    'folder.js': 'not-source',
    'huge.js': 'too-large',
    'gone.js': 'missing',
    'nul\0.js': 'missing',
    'out.js': 'outside',
    '../work-too/app.js': 'outside',
    [`${top}/work-too/app.js`]: 'outside',
    [`${top}/work-too/gone.js`]: 'outside',
  };
  expect(outcomes(sourceFiles(naming(Object.keys(expected)), { cwd }))).toEqual(Object.values(expected));
});

it('goes outside the working folder only for what was just recorded, and still only for source', () => {
  const top = project({ 'lib.js': 'lib', '.env': 'private', 'work/app.js': '' });
  const files = [join(top, 'lib.js'), join(top, '.env')];
  const options = { cwd: join(top, 'work'), recordedHere: true };
  expect(outcomes(sourceFiles(naming(files), options))).toEqual(['lib', 'not-source']);
  expect(outcomes(sourceFiles(naming(files, { importedFrom: 'pstats' }), options))).toEqual(['outside', 'outside']);
});

it("finds another machine's files under the source root, and takes no namesake for a missing one", () => {
  const top = project({
    'src/a.js': 'a',
    'src/lib/b.js': 'b',
    'src/index.js': 'index',
    'x.js': 'private',
    'work/x': '',
  });
  const recording = naming(['/srv/a.js', '/srv/lib/b.js', '/srv/lib/index.js', '/srv/../x.js']);
  const cwd = join(top, 'work');
  expect(outcomes(sourceFiles(recording, { cwd, sourceRoot: '../src' }))).toEqual(['a', 'b', 'missing', 'outside']);
});

it('leaves out a file that has changed since it ran', () => {
  const cwd = project({ 'same.js': '\ufeffsame', 'edited.js': 'after', 'unknown.js': 'text' });
  const digest = (text: string) => createHash('sha1').update(text).digest('hex');
  const sourceDigests = new Map([
    ['same.js', digest('same')],
    ['edited.js', digest('before')],
  ]);
  expect(sourceFiles({ ...naming(['same.js', 'edited.js', 'unknown.js']), sourceDigests }, { cwd })).toEqual([
    ['same.js', { text: 'same', verified: true }],
    ['edited.js', { absence: 'changed' }],
    ['unknown.js', { text: 'text', verified: false }],
  ]);
});

it('does not trust a .calltime file from elsewhere, and obeys --source-root and --no-source', async () => {
  const top = project({ 'work/app.js': 'app', 'other/lib.js': 'lib' });
  const cwd = join(top, 'work');
  const input = write('calltime', naming([join(cwd, 'app.js'), join(top, 'other/lib.js')]));
  async function embedded(name: string, ...flags: string[]) {
    expect(await calltime(['report', '-', '-o', name, ...flags], { cwd, input })).toMatchObject({ code: 0 });
    const [, block] = /id="sources">([^<]*)/.exec(readFileSync(join(cwd, name), 'utf8'));
    const { buffer } = new Uint8Array(gunzipSync(Buffer.from(block, 'base64')));
    return outcomes(unpack(buffer, (json) => new TextDecoder().decode(json)));
  }
  expect(
    await Promise.all([
      embedded('a.html'),
      embedded('b.html', '--source-root', '../other'),
      embedded('c.html', '--no-source'),
    ]),
  ).toEqual([
    ['app', 'outside'],
    ['app', 'lib'],
    ['left-out', 'left-out'],
  ]);
});
