import { fileURLToPath, pathToFileURL } from 'node:url';

/**
 * The URL in the comment that ends a script. Only comments may follow it, so that one inside a string is passed over.
 */
export function mapUrlIn(code: string): string | undefined {
  for (let end = code.length; end > 0; ) {
    const start = code.lastIndexOf('\n', end - 1) + 1;
    const line = code.slice(start, end).trim();
    const url = /\/[/*][#@] ?sourceMappingURL=([^\s'"`*]+)\s*(?:\*\/)?$/.exec(line)?.[1];
    // Jest and Vitest close a wrapper function after the comment.
    if (url || !/^(?:\/[/*].*|[\s});]*)$/.test(line)) return url;
    end = start - 1;
  }
  return undefined;
}

/** The file of a script's map. Maps are never fetched from a network. */
export function mapFileOf(url: string, script: string): string | undefined {
  try {
    return url.startsWith('data:') ? undefined : fileURLToPath(new URL(url, pathToFileURL(script)));
  } catch {
    return undefined;
  }
}
