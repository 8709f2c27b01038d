import { asProgramFunction, copyOf } from '../../core/cross-realm.js';
import { OWN_FILES } from '../../core/own-files.js';
import { restoreAssertMessage } from './assert-message.js';
import { moduleOfScript } from './registry.js';

type CallSite = NodeJS.CallSite;
type AnyFunction = (...args: never[]) => unknown;
type Prepare = (error: Error, sites: CallSite[]) => unknown;

/** Our hooks and wrappers are on the stack while the program runs. */
const HIDDEN_FOLDERS = [OWN_FILES.inProcess];

const wrapperOf = new WeakMap<Prepare, Prepare>();
const corrected = new WeakSet<CallSite>();
/** Only the latest: a site holds on to its function, and `this`. */
let latest: { readonly error: Error; readonly site: CallSite } | undefined;

/**
 * Gives stack traces the columns that they have without probes, and none of our frames. V8's call sites cannot be
 * changed, so whatever function formats them, Node's or the program's, is handed corrected ones.
 */
export function hideProbesFromStacks(errorClass: ErrorConstructor): void {
  const fallback = wrap(errorClass.prepareStackTrace);
  let current = fallback;
  Reflect.defineProperty(errorClass, 'prepareStackTrace', {
    configurable: true,
    get: asProgramFunction(() => current),
    set: asProgramFunction(function (this: object, value: unknown): void {
      if (this === errorClass) current = typeof value === 'function' ? wrap(value as Prepare) : fallback;
      else Reflect.defineProperty(this, 'prepareStackTrace', { value, configurable: true, writable: true });
    }),
  });
}

/** The top of an error's stack as V8 gave it, if no other stack has been formatted since. */
export function birthplaceOf(error: Error): CallSite | undefined {
  return latest?.error === error ? latest.site : undefined;
}

/** The script whose code called `fn`. */
export function callerOf(fn: AnyFunction): string | undefined {
  // The wrapper of a built-in may stand between.
  return callersOf(fn, 3)[0];
}

/** The scripts of the frames below `fn`. It uses the `Error` of the private realm, which the program cannot freeze. */
export function callersOf(fn: AnyFunction, depth: number): (string | undefined)[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.prepareStackTrace = (_, sites): CallSite[] => copyOf(sites);
    Error.stackTraceLimit = depth;
    const holder: { stack?: CallSite[] } = {};
    Error.captureStackTrace(holder, fn);
    return holder.stack?.filter(isShown).map((site) => site.getFileName() ?? undefined) ?? [];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

function isShown(site: CallSite): boolean {
  return !HIDDEN_FOLDERS.some((folder) => site.getFileName()?.startsWith(folder));
}

function wrap(prepare: Prepare | undefined): Prepare | undefined {
  if (!prepare) return undefined;
  let wrapper = wrapperOf.get(prepare);
  if (!wrapper) {
    // A proxy keeps the properties by which tools recognise their own function.
    wrapper = new Proxy(prepare, {
      apply: function relayFormat(target, self, args) {
        const [error, sites, ...rest] = copyOf(args);
        return Reflect.apply(target, self, [error, Array.isArray(sites) ? correct(error, sites) : sites, ...rest]);
      },
    });
    wrapperOf.set(prepare, wrapper).set(wrapper, wrapper);
  }
  return wrapper;
}

function correct(error: Error, sites: CallSite[]): CallSite[] {
  try {
    const shown = copyOf(sites).filter(isShown);
    if (shown.length > 0 && !corrected.has(shown[0])) {
      latest = { error, site: shown[0] };
      restoreAssertMessage(error, shown[0]);
    }
    return Object.setPrototypeOf(shown.map(withOriginalColumns), Object.getPrototypeOf(sites));
  } catch {
    // One formatter may pass another call sites of its own making.
    return sites;
  }
}

function withOriginalColumns(site: CallSite): CallSite {
  const module = corrected.has(site) ? undefined : moduleOfScript(site.getFileName() ?? '');
  if (!module) return site;
  const original = (line: number | null, column: number | null): number | null =>
    line && column ? column - module.text.shiftAt(module.positionOf(line, column)) : column;
  const column = original(site.getLineNumber(), site.getColumnNumber());
  const enclosingColumn = original(site.getEnclosingLineNumber(), site.getEnclosingColumnNumber());
  if (column === site.getColumnNumber() && enclosingColumn === site.getEnclosingColumnNumber()) return site;

  const overrides: Record<PropertyKey, unknown> = {
    getColumnNumber: () => column,
    getEnclosingColumnNumber: () => enclosingColumn,
    toString: () => site.toString().replace(/:\d+(?=\)?$)/, `:${column}`),
  };
  const proxy = new Proxy(site, {
    get(target, name) {
      const value = Object.hasOwn(overrides, name) ? overrides[name] : Reflect.get(target, name);
      return typeof value === 'function' ? asProgramFunction(Function.prototype.bind.call(value, target)) : value;
    },
  });
  corrected.add(proxy);
  return proxy;
}
