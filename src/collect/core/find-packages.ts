// Lets a process of our own find its dependencies wherever it is installed. It must be the first import.
import Module from 'node:module';
import { asPath, IS_UNDER_BACKSLASH } from './package-paths.js';

type Resolve = (request: string, parent: Module | undefined, ...rest: unknown[]) => string;

if (IS_UNDER_BACKSLASH) {
  const internals = Module as unknown as { _resolveFilename: Resolve };
  const { _resolveFilename } = internals;
  internals._resolveFilename = (request, parent, ...rest) =>
    _resolveFilename.call(Module, asPath(request, parent?.paths), parent, ...rest);
}
