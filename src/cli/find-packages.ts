// Lets the command find its dependencies wherever it is installed. It must be the first import.
import Module from 'node:module';
import { asPath, IS_UNDER_BACKSLASH } from '../collect/package-paths.js';

if (IS_UNDER_BACKSLASH) {
  const { require } = Module.prototype;
  Module.prototype.require = function (this: Module, request: string): unknown {
    return require.call(this, asPath(request, this.paths));
  };
}
