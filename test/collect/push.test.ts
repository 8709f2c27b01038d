import childProcess from 'node:child_process';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { warnOnce } from '../../src/collect/core/warn.js';
import { pushAfterExit } from '../../src/collect/helpers/push/after-exit.js';
import { type PushSettings, readPushSettings } from '../../src/collect/helpers/push/push-settings.js';
import { createPusher, Pusher } from '../../src/collect/helpers/push/pusher.js';
import { journal } from '../../src/formats/journal/format.js';
import { readRecording } from '../../src/formats/read.js';
import { statsTable } from '../../src/model/stats-table.js';
import { project } from '../support/programs.js';
import { ingestServer } from '../support/pyroscope.js';
import { recordingFromText } from '../support/recordings.js';

vi.mock('../../src/collect/core/warn.js');
const spawn = vi.spyOn(childProcess, 'spawn').mockReturnValue({ on: () => ({ unref() {} }) });
beforeEach(() => void vi.clearAllMocks());
const warnings = () => vi.mocked(warnOnce).mock.calls.map(([message]) => message);

const thread = {
  startMs: 1_800_000_000_500,
  measurement: { method: 'sample', clock: 'wall', intervalMs: 10 },
} as const;
const WINDOW = recordingFromText('main;work@/app/src/w.js:4 3\n<idle> 7', { thread });
const impatient = (env: NodeJS.ProcessEnv) => new Pusher(readPushSettings(env) as PushSettings, [0, 0]);
const totalOf = (body: Buffer) => statsTable(readRecording(body, 'body')).total;

it('posts a window as pprof, with its service, labels, times, token and tenant', async () => {
  const { url, requests } = await ingestServer();
  await createPusher({
    CALLTIME_PUSH_URL: `${url}/pyroscope/`,
    CALLTIME_PUSH_SERVICE: 'shop.api',
    CALLTIME_PUSH_LABELS: 'env=prod, region = eu west',
    CALLTIME_PUSH_TOKEN: 'secret\n',
    CALLTIME_PUSH_TENANT: 'team-a',
  })?.push(WINDOW);
  expect(requests).toMatchObject([
    {
      method: 'POST',
      path: '/pyroscope/ingest',
      query: { name: 'shop.api{env=prod,region=eu west}', from: '1800000000', until: '1800000011', sampleRate: '100' },
      headers: { authorization: 'Bearer secret', 'x-scope-orgid': 'team-a' },
      names: ['src/w.js:work:4', 'app.js:main:1'],
      profile: { timeNanos: 1_800_000_000_500_000_000n },
    },
  ]);
  expect([totalOf(requests[0].body), warnings()]).toEqual([3, []]);
});

it('dates a window by its samples, however old the thread is', async () => {
  const { url, requests } = await ingestServer();
  await impatient({ CALLTIME_PUSH_URL: url }).push({ ...WINDOW, threads: [{ ...WINDOW.threads[0], startMs: 1e12 }] });
  expect(requests).toMatchObject([{ query: { from: '1800000000' } }]);
});

it.each([
  [{ threadId: 3, name: 'resizer' }, 'worker'],
  [{ threadId: 4243, name: 'libuv pool', isNative: true }, 'libuv pool'],
  [{ threadId: 4250, name: 'tokio-rt-12', isNative: true }, 'tokio-rt'],
])('labels the thread %j without its number', async (facts, expected) => {
  const { url, requests } = await ingestServer();
  const window = recordingFromText('work 1', { thread: { ...thread, ...facts } });
  await impatient({ CALLTIME_PUSH_URL: url }).push(window);
  const { sample, stringTable } = requests[0].profile;
  const texts = sample[0].label.map(({ key, str }) => [key, str].map((index) => stringTable.strings[Number(index)]));
  expect(texts).toEqual([['thread', expected]]);
});

it('sends nothing for a window that was all idle', async () => {
  const { url, requests } = await ingestServer();
  await impatient({ CALLTIME_PUSH_URL: url }).push(recordingFromText('<idle> 5', { thread }));
  expect(requests).toEqual([]);
});

it.each([
  ['many stacks', 16_500, 1],
  ['long names', 120, 10_000],
])("splits a window with %s to fit the server's limits", async (_, count, nameLength) => {
  const { url, requests } = await ingestServer();
  const stacks = Array.from({ length: count }, (_, index) => `${'f'.repeat(nameLength)}${index} 1`);
  await impatient({ CALLTIME_PUSH_URL: url }).push(recordingFromText(stacks.join('\n'), { thread }));
  for (const { profile, body } of requests) {
    expect(profile.sample.length).toBeLessThanOrEqual(16_000);
    expect(gunzipSync(body).length).toBeLessThan(2 * 2 ** 20);
  }
  expect(new Set(requests.map(({ profile }) => profile.timeNanos)).size).toBe(requests.length);
  expect(requests.reduce((sum, { body }) => sum + totalOf(body), 0)).toBe(count);
});

describe('a server in trouble', () => {
  it.each([408, 422, 429, 503])('is tried again after %i', async (status) => {
    const { url, requests } = await ingestServer((response, number) =>
      response.writeHead(number < 3 ? status : 200).end(),
    );
    await impatient({ CALLTIME_PUSH_URL: url }).push(WINDOW);
    expect([requests.length, warnings()]).toEqual([3, []]);
  });

  it.each([
    [500, 3, 'HTTP 500 Internal Server Error'],
    [422, 3, 'HTTP 422 Unprocessable Entity'],
    [400, 1, 'HTTP 400 Bad Request'],
    [401, 1, 'HTTP 401 Unauthorized; check the credentials and the tenant'],
    [307, 1, 'HTTP 307 Temporary Redirect; give the final address'],
  ])('that keeps answering %i gets %i attempts, and no secret is repeated', async (status, attempts, cause) => {
    const { url, requests } = await ingestServer((response) =>
      response.writeHead(status, 'secret', { location: '/b' }).end('secret'),
    );
    await impatient({ CALLTIME_PUSH_URL: `${url.replace('//', '//me:secret@')}/secret?key=secret` }).push(WINDOW);
    expect(requests).toHaveLength(attempts);
    expect(warnings()).toEqual([`a window was not pushed to ${url} (${cause}); it is still on disk`]);
  });

  it('that never answers is given up', async () => {
    const { url } = await ingestServer(() => {});
    await impatient({ CALLTIME_PUSH_URL: url, CALLTIME_PUSH_TIMEOUT: '30ms' }).push(WINDOW);
    expect(warnings()).toEqual([expect.stringContaining('(no answer in time)')]);
  });

  it('that hangs up is given up, and gets the next window', async () => {
    const { url, requests } = await ingestServer((response, number) =>
      number <= 3 ? response.destroy() : response.end(),
    );
    const pusher = impatient({ CALLTIME_PUSH_URL: url });
    await pusher.push(WINDOW);
    await pusher.push(WINDOW);
    expect([requests.length, warnings()]).toEqual([4, [expect.stringContaining('(ECONNRESET)')]]);
  });

  it('that falls behind loses the oldest waiting windows', async () => {
    const { url, requests } = await ingestServer();
    const pusher = impatient({ CALLTIME_PUSH_URL: url });
    await Promise.all(
      Array.from({ length: 50 }, (_, index) => pusher.push(recordingFromText(`f ${index + 1}`, { thread }))),
    );
    expect(requests.map(({ body }) => totalOf(body))).toEqual([
      1,
      ...Array.from({ length: 32 }, (_, index) => 19 + index),
    ]);
    expect(warnings()[0]).toContain('it does not keep up');
  });
});

describe('the last window', () => {
  const journalPaths = () => [join(project({ 'a.calltime': journal.write(WINDOW) }), 'a.calltime')];

  function pretend(object: object, key: string, value: unknown) {
    const original = Object.getOwnPropertyDescriptor(object, key);
    Object.defineProperty(object, key, { value, configurable: true });
    onTestFinished(() => {
      if (original) Object.defineProperty(object, key, original);
      else delete object[key];
    });
  }

  it.each(['node', 'nodejs', 'node-22', 'Node.exe'])('is left to another process of %s', async (name) => {
    pretend(process, 'execPath', join('/bin', name));
    const { url, requests } = await ingestServer();
    const paths = journalPaths();
    await pushAfterExit(paths, { CALLTIME_PUSH_URL: url });
    expect(spawn).toHaveBeenCalledExactlyOnceWith(process.execPath, [expect.any(String), ...paths], expect.anything());
    expect(requests).toEqual([]);
  });

  it.each([
    ['Electron', process.versions, 'electron', '30.0.0'],
    ['pkg', process, 'pkg', {}],
    ['an executable of another name', process, 'execPath', '/opt/shop/node-shop'],
  ])('is posted by this thread in %s', async (_, object, key, value) => {
    pretend(object, key, value);
    const { url, requests } = await ingestServer();
    await pushAfterExit(journalPaths(), { CALLTIME_PUSH_URL: url });
    expect([requests.map(({ body }) => totalOf(body)), warnings()]).toEqual([[3], []]);
    expect(spawn).not.toHaveBeenCalled();
  });

  it.each([
    ['is unavailable', (response) => response.writeHead(503).end(), 'HTTP 503 Service Unavailable'],
    ['never answers', () => {}, 'no answer in time'],
  ])('of a packaged app is tried only once if the server %s', async (_, answer, cause) => {
    pretend(process, 'pkg', {});
    const { url, requests } = await ingestServer(answer);
    await pushAfterExit(journalPaths(), { CALLTIME_PUSH_URL: url, CALLTIME_PUSH_TIMEOUT: '1h' });
    expect(requests).toHaveLength(1);
    expect(warnings()).toEqual([`the last window was not pushed (${cause}); it is still on disk`]);
  });

  it('of a packaged app gives a warning, and no error, if its journal is gone', async () => {
    pretend(process, 'pkg', {});
    const { url } = await ingestServer();
    await pushAfterExit([join(project(), 'gone.calltime')], { CALLTIME_PUSH_URL: url });
    expect(warnings()).toEqual([expect.stringContaining('the last window was not pushed')]);
  });
});

describe('settings', () => {
  const read = (env: NodeJS.ProcessEnv) => readPushSettings({ CALLTIME_PUSH_URL: 'http://localhost/ingest', ...env });
  const basic = `Basic ${Buffer.from('me:p@ss').toString('base64')}`;

  it('take basic credentials from variables or from the address', () => {
    expect(read({ CALLTIME_PUSH_USER: 'me', CALLTIME_PUSH_PASSWORD: 'p@ss' })?.headers.authorization).toBe(basic);
    const settings = read({ CALLTIME_PUSH_URL: 'https://me:p%40ss@localhost' });
    expect([settings?.headers.authorization, settings?.url.href]).toEqual([basic, 'https://localhost/ingest']);
  });

  it('name the service after the package that npm runs', () => {
    expect([read({})?.series, read({ npm_package_name: '@shop/api' })?.series]).toEqual(['node{}', 'shop/api{}']);
  });

  it.each([
    [{ CALLTIME_PUSH_URL: 'me:secret@host' }, undefined],
    [{ CALLTIME_PUSH_TOKEN: 'secret\r\nx: y' }, undefined],
    [{ CALLTIME_PUSH_LABELS: 'a=1,secret' }, 'node{a=1}'],
    [{ CALLTIME_PUSH_LABELS: '__name__=secret' }, 'node{}'],
    [{ CALLTIME_PUSH_SERVICE: 'my secret{' }, 'my_secret_{}'],
    [{ CALLTIME_PUSH_TIMEOUT: 'secret' }, 'node{}'],
  ])('warn about %j without repeating it', (env, series) => {
    expect(read(env)?.series).toBe(series);
    expect(warnings()).toEqual([expect.stringContaining(Object.keys(env)[0])]);
    expect(warnings()[0]).not.toContain('secret');
  });
});
