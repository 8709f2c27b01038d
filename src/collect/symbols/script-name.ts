import { fileOfUrl } from '../../formats/v8/functions.js';

/** The query by which import-in-the-middle, and Node's mocks, tell the module that stands in for a file from the file. */
const STAND_IN_QUERY = /\?(?:[^#]*&)?(?:iitm|node-test-mock)=[^#]*/;

/**
 * What rows call the file of a script. A module that a loader puts in the place of a file, or around it, keeps its query:
 * its functions are not the file's.
 */
export function fileOfScript(url: string): string {
  const file = fileOfUrl(url);
  return file === url ? file : file + (STAND_IN_QUERY.exec(url)?.[0] ?? '');
}
