import { unescape as decode } from 'node:querystring';
import { DURATION_MS, LONGEST_TIMER_MS } from '../../../model/quantities.js';
import { warnOnce } from '../../core/warn.js';

export interface PushSettings {
  /** The route, without credentials. Only its origin may be shown: a path or a query can hold a secret too. */
  readonly url: URL;
  /** Pyroscope's `name`: `service{label=value,...}`. */
  readonly series: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly timeoutMs: number;
}

const DEFAULT_TIMEOUT_MS = 10_000;
/** Pyroscope takes 30, of which it adds four itself and we add two. */
const MAX_LABELS = 24;
const MAX_LABEL_BYTES = 1024;

/** `undefined` if nothing is to be pushed. No warning repeats a value, because any of them may be a secret. */
export function readPushSettings(env: NodeJS.ProcessEnv): PushSettings | undefined {
  if (!env.CALLTIME_PUSH_URL) return undefined;
  const url = URL.canParse(env.CALLTIME_PUSH_URL) ? new URL(env.CALLTIME_PUSH_URL) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    warnOnce('CALLTIME_PUSH_URL is ignored: expected an http:// or https:// address');
    return undefined;
  }
  const headers = headersOf(env, url);
  if (Object.values(headers).some((value) => /[^ -~]/.test(value))) {
    warnOnce('nothing is pushed: CALLTIME_PUSH_TOKEN and CALLTIME_PUSH_TENANT must be printable ASCII');
    return undefined;
  }
  url.username = '';
  url.password = '';
  url.pathname = `${url.pathname.replace(/(\/ingest)?\/*$/, '')}/ingest`;
  return { url, headers, series: `${serviceOf(env)}{${labelsOf(env).join(',')}}`, timeoutMs: timeoutOf(env) };
}

function headersOf(env: NodeJS.ProcessEnv, url: URL): Record<string, string> {
  const user = env.CALLTIME_PUSH_USER || decode(url.username);
  const password = env.CALLTIME_PUSH_PASSWORD || decode(url.password);
  const [token, tenant] = [env.CALLTIME_PUSH_TOKEN?.trim(), env.CALLTIME_PUSH_TENANT?.trim()];
  const headers: Record<string, string> = { 'content-type': 'application/octet-stream', 'user-agent': 'calltime' };
  if (token) headers.authorization = `Bearer ${token}`;
  else if (user || password) headers.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  if (tenant) headers['x-scope-orgid'] = tenant;
  return headers;
}

function serviceOf(env: NodeJS.ProcessEnv): string {
  const asked = env.CALLTIME_PUSH_SERVICE?.trim();
  const service = (asked || env.npm_package_name?.replace(/^@/, '') || 'node').replace(/[^\w./-]/g, '_');
  if (asked && service !== asked) {
    warnOnce('CALLTIME_PUSH_SERVICE may hold only letters, digits and _ . / -; the other characters became _');
  }
  return service;
}

function labelsOf(env: NodeJS.ProcessEnv): string[] {
  const labels = new Map<string, string>();
  const entries = (env.CALLTIME_PUSH_LABELS ?? '').split(',').filter((entry) => entry.trim());
  entries.forEach((entry, index) => {
    const [, name, value] = /^(?!__)([A-Za-z_][\w.]*)\s*=\s*([^{}]+)$/.exec(entry.trim()) ?? [];
    const ignored = `label ${index + 1} of CALLTIME_PUSH_LABELS is ignored`;
    if (!name || Buffer.byteLength(entry) > MAX_LABEL_BYTES) warnOnce(`${ignored}: expected name=value`, 'push label');
    else if (labels.size === MAX_LABELS) warnOnce(`${ignored}: the limit is ${MAX_LABELS}`, 'push label');
    else labels.set(name, `${name}=${value}`);
  });
  return [...labels.values()];
}

function timeoutOf({ CALLTIME_PUSH_TIMEOUT: text }: NodeJS.ProcessEnv): number {
  const timeoutMs = text ? DURATION_MS.parse(text) : DEFAULT_TIMEOUT_MS;
  if (timeoutMs === undefined) warnOnce(`CALLTIME_PUSH_TIMEOUT is ignored: expected ${DURATION_MS.expected}`);
  return Math.min(timeoutMs ?? DEFAULT_TIMEOUT_MS, LONGEST_TIMER_MS);
}
