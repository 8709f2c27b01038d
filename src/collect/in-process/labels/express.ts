// Express tells a request's route, but of the routers above it only the text that they matched.
import { collapseIds } from './paths.js';

interface Router {
  readonly stack?: readonly Layer[];
}

interface Match {
  readonly path?: string;
  readonly params?: Readonly<Record<string, unknown>>;
}

interface Layer extends Match {
  readonly handle?: Router;
  readonly route?: object;
  /** Older versions return `true`, and write the match to the layer. */
  match(path: string): Match | boolean;
}

interface App {
  /** In Express 4, whose `router` throws. */
  readonly _router?: Router;
  readonly router?: Router;
  /** Where the app is mounted. */
  path(): string;
}

export interface ExpressRequest {
  readonly route?: { readonly path?: unknown };
  readonly baseUrl?: unknown;
  readonly app?: App;
}

const MAX_DEPTH = 16;
const MAX_KNOWN_MOUNTS = 64;

/** By route, and by the text that its routers matched. */
const knownMounts = new WeakMap<object, Map<string, string>>();

/** Such as `/orgs/:org/members/:id`. It throws if the request only looks like one of Express. */
export function expressPattern({ route, baseUrl, app }: ExpressRequest): string | undefined {
  if (route?.path === undefined) return undefined;
  const path = String(route.path);
  if (typeof baseUrl !== 'string' || baseUrl === '') return path;
  const mounts = knownMounts.get(route) ?? new Map<string, string>();
  let mount = mounts.get(baseUrl);
  if (mount === undefined) {
    mount = (app && mountInApp(app, baseUrl, route)) ?? collapseIds(baseUrl);
    if (mounts.size < MAX_KNOWN_MOUNTS) knownMounts.set(route, mounts.set(baseUrl, mount));
  }
  return path === '/' ? mount : mount + path;
}

/** Such a route is often middleware, and passes the request on to another. */
export function isCatchAll(route: unknown): boolean {
  return String((route as ExpressRequest['route'])?.path).includes('*');
}

function mountInApp(app: App, baseUrl: string, route: object): string | undefined {
  const prefix = app.path().split('/').filter(Boolean);
  const rest = baseUrl.split('/').toSpliced(1, prefix.length).join('/');
  const mount = mountIn(app._router ?? app.router, rest, route, 0);
  return mount === undefined ? undefined : ['', ...prefix].join('/') + mount;
}

/** Finds the routers that match all of `rest` and lead to the route, and joins their patterns. */
function mountIn(router: Router | undefined, rest: string, route: object, depth: number): string | undefined {
  const layers = router?.stack ?? [];
  for (let index = 0; index < layers.length && depth < MAX_DEPTH; index++) {
    if (layers[index].route === route && rest === '') return '';
    if (!layers[index].handle?.stack) continue;
    // A copy, since matching may write to it.
    const layer: Layer = Object.create(layers[index]);
    const match = layer.match(rest || '/');
    if (!match) continue;
    const { path = '', params = {} } = match === true ? layer : match;
    const matched = path.replace(/\/$/, '');
    const below = mountIn(layer.handle, rest.slice(matched.length), route, depth + 1);
    if (below !== undefined) return withParameterNames(matched, params) + below;
  }
  return undefined;
}

/** A parameter that is only a part of a segment cannot be placed, and ids are then collapsed instead. */
function withParameterNames(matched: string, params: Readonly<Record<string, unknown>>): string {
  const segments = matched.split('/');
  let end = segments.length;
  for (const [name, value] of Object.entries(params).reverse()) {
    end = segments.slice(0, end).findLastIndex((segment) => decodeURIComponent(segment) === value);
    if (end === -1) return collapseIds(matched);
    segments[end] = `:${name}`;
  }
  return segments.join('/');
}
