import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { Profile } from 'pprof-format';
import { onTestFinished } from 'vitest';

export interface Ingested {
  method?: string;
  path: string;
  query: Record<string, string>;
  headers: IncomingHttpHeaders;
  body: Buffer;
  profile: Profile;
  /** Such as `wall/nanoseconds`. */
  types: string[];
  periodType: string;
  names: string[];
}

/** Stands in for Pyroscope on loopback until the test ends, and decodes what it is sent. */
export async function ingestServer(answer = (response: ServerResponse, _number: number): unknown => response.end()) {
  const requests: Ingested[] = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const url = new URL(request.url as string, 'http://localhost');
    const profile = Profile.decode(gunzipSync(body));
    const text = (index: number | bigint = 0) => profile.stringTable.strings[Number(index)];
    const typeOf = (type: Profile['periodType']) => `${text(type?.type)}/${text(type?.unit)}`;
    requests.push({
      method: request.method,
      path: url.pathname,
      query: Object.fromEntries(url.searchParams),
      headers: request.headers,
      body,
      profile,
      types: profile.sampleType.map(typeOf),
      periodType: typeOf(profile.periodType),
      names: profile.function.map(({ name }) => text(name)),
    });
    answer(response, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}
