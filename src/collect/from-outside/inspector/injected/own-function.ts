import { OWN_SCRIPT_PREFIX } from '../../../core/own-files.js';

/** The name of our functions in the target. Evaluated code has no URL, so samples know it by this. */
export const OWN_FUNCTION_NAME = `${OWN_SCRIPT_PREFIX}attach`;

/**
 * The text of a function for the target, on one line. It never throws: the inspector would read the error's stack,
 * which runs Node's and the program's `prepareStackTrace`.
 */
export function ownFunction(parameters: string, body: string): string {
  const line = body.trim().replace(/\s+/g, ' ');
  return `({ '${OWN_FUNCTION_NAME}'(${parameters}) { try { ${line} } catch {} } })['${OWN_FUNCTION_NAME}']`;
}
