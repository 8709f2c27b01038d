// Lets a process of our own find its dependencies wherever it is installed. It must be the first import.
import { existsSync } from 'node:fs';
import Module from 'node:module';
import { join, sep } from 'node:path';
import { OWN_FOLDER } from './own-files.js';

type Resolve = (request: string, parent: Module | undefined, ...rest: unknown[]) => string;

// Node refuses to resolve a package's `exports` under a folder with a backslash in its name.
if (sep === '/' && OWN_FOLDER.includes('\\')) {
  const internals = Module as unknown as { _resolveFilename: Resolve };
  const { _resolveFilename } = internals;
  internals._resolveFilename = (request, parent, ...rest) =>
    _resolveFilename.call(Module, asPath(request, parent?.paths), parent, ...rest);
}

/** A request for a package as the path of its folder, which goes by `main` instead. Other requests stay as they are. */
function asPath(request: string, folders: readonly string[] | undefined): string {
  if (!/^[\w@]/.test(request)) return request;
  const paths = (folders ?? []).map((folder) => join(folder, request));
  return paths.find((path) => existsSync(join(path, 'package.json'))) ?? request;
}
