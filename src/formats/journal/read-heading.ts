import { attempt } from '../../model/errors.js';
import type { FunctionId } from '../../model/functions.js';
import { type Heading, isValidField, parseHeading } from './heading.js';
import { ListCache } from './list-cache.js';

/** A heading as a reader wants it. A function that many chunks name may be one frozen object in all of them. */
export interface ReadHeading extends Omit<Heading, 'functions'> {
  readonly functions: readonly FunctionId[];
}

const FUNCTIONS_KEY = Buffer.from('"functions":[');
const DIGESTS_KEY = Buffer.from('"sourceDigests":[');
/** Stands in for the entries of a list. Where it turns up shows that the list was that field, and no deeper one. */
const MARK = '<cut out>';

const functionCache = new ListCache((json) => {
  const entry = parseEntry('functions', json);
  return entry && Object.freeze(functionOf(entry));
});
const digestCache = new ListCache((json) => parseEntry('sourceDigests', json));
const thirdPartyTwins = new WeakMap<FunctionId, FunctionId>();

/** `isOneOfMany` says that other headings are likely to name the same functions. */
export function readHeading(json: Buffer, isOneOfMany: boolean): ReadHeading {
  const heading = (isOneOfMany && withCachedLists(json)) || withParsedLists(json);
  if (!heading.thirdParty?.length) return heading;
  const thirdParty = new Set(heading.thirdParty);
  const functions = heading.functions.map((id, index) => (thirdParty.has(index) ? asThirdParty(id) : id));
  return { ...heading, functions };
}

function withParsedLists(json: Buffer): ReadHeading {
  const heading = parseHeading(json.toString());
  return { ...heading, functions: heading.functions.map(functionOf) };
}

/** Gives `undefined` for a heading that is damaged or unusual, so the plain way decides about every such one. */
function withCachedLists(json: Buffer): ReadHeading | undefined {
  const functionsAt = json.indexOf(FUNCTIONS_KEY) + FUNCTIONS_KEY.length;
  const functions = functionsAt >= FUNCTIONS_KEY.length && functionCache.read(json, functionsAt);
  if (!functions) return undefined;
  const digestsAt = json.indexOf(DIGESTS_KEY, functions.end) + DIGESTS_KEY.length;
  const digests = digestsAt >= DIGESTS_KEY.length && digestCache.read(json, digestsAt);

  const text = (from: number, to?: number): string => json.toString('utf8', from, to);
  const after = digests ? `${text(functions.end, digestsAt)}["${MARK}",""]${text(digests.end)}` : text(functions.end);
  const heading = attempt(() => parseHeading(`${text(0, functionsAt)}["${MARK}",0,""]${after}`));
  if (heading?.functions[0]?.[0] !== MARK || (digests && heading.sourceDigests[0]?.[0] !== MARK)) return undefined;
  return Object.assign(heading, { functions: functions.values }, digests && { sourceDigests: digests.values });
}

function parseEntry<Field extends 'functions' | 'sourceDigests'>(
  field: Field,
  json: string,
): Heading[Field][number] | undefined {
  const entry = attempt(() => JSON.parse(json));
  return isValidField(field, [entry]) ? entry : undefined;
}

function asThirdParty(id: FunctionId): FunctionId {
  let twin = thirdPartyTwins.get(id);
  if (!twin) {
    twin = Object.freeze({ ...id, isThirdParty: true });
    thirdPartyTwins.set(id, twin);
  }
  return twin;
}

function functionOf([file, line, name, description]: Heading['functions'][number]): FunctionId {
  return description ? { file, line, name, description } : { file, line, name };
}
