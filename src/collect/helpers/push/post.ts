import { codeOf } from '../../../model/errors.js';
import type { PushSettings } from './push-settings.js';
import type { Upload } from './uploads.js';

export interface Failure {
  /** In our own words: an answer or an error's message might repeat the credentials. */
  readonly cause: string;
  readonly isRetryable: boolean;
}

const REMEDIES: Readonly<Record<number, string>> = {
  401: 'check the credentials and the tenant',
  403: 'check the credentials and the tenant',
  404: 'check CALLTIME_PUSH_URL',
};

/** Besides 5xx. Pyroscope answers 422 to a profile that it failed to ingest, as when its store is unavailable. */
const RETRYABLE_STATUSES: ReadonlySet<number> = new Set([408, 422, 429]);

/** One attempt. It follows no redirect, which could take the credentials to another host. */
export function post(settings: PushSettings, { query, body }: Upload): Promise<Failure | undefined> {
  const url = new URL(settings.url);
  for (const [name, value] of Object.entries({ name: settings.series, ...query })) url.searchParams.set(name, value);
  const client =
    url.protocol === 'https:' ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');

  return new Promise((resolve) => {
    const request = client.request(url, { method: 'POST', agent: false });
    function end(failure: Failure | undefined): void {
      clearTimeout(timer);
      request.destroy();
      resolve(failure);
    }
    const timer = setTimeout(end, settings.timeoutMs, { cause: 'no answer in time', isRetryable: true });
    // Not among the options, which NODE_DEBUG=http prints.
    for (const [name, value] of Object.entries(settings.headers)) request.setHeader(name, value);
    request.on('error', (error) => end({ cause: codeOf(error) ?? 'the connection failed', isRetryable: true }));
    request.on('response', ({ statusCode = 0 }) => end(failureOf(statusCode)));
    request.end(body);
  });
}

function failureOf(status: number): Failure | undefined {
  if (status >= 200 && status < 300) return undefined;
  const answer = `HTTP ${status} ${process.getBuiltinModule('node:http').STATUS_CODES[status] ?? ''}`.trimEnd();
  const remedy = status >= 300 && status < 400 ? 'give the final address' : REMEDIES[status];
  return {
    cause: remedy ? `${answer}; ${remedy}` : answer,
    isRetryable: status >= 500 || RETRYABLE_STATUSES.has(status),
  };
}
