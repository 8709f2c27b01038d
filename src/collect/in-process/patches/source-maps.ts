import Module, { syncBuiltinESMExports } from 'node:module';
import { MAPS_BY_CALL, MAPS_BY_FLAG, SOURCE_MAPS } from '../../protocol/shared-cells.js';
import { intercept } from './patch.js';
import { registration } from './registration.js';

let isFollowing = false;

/** Lets the writer know whether Node keeps source maps on this thread, which may be too busy to be asked. */
export function followSourceMapSupport(): void {
  if (isFollowing) return;
  isFollowing = true;
  const { cells } = registration();
  if (process.sourceMapsEnabled) Atomics.compareExchange(cells, SOURCE_MAPS, 0, MAPS_BY_FLAG);
  function follow(args: unknown[]): undefined {
    if (args[0] === true) Atomics.store(cells, SOURCE_MAPS, MAPS_BY_CALL);
  }
  intercept(process, 'setSourceMapsEnabled', follow);
  intercept(Module, 'setSourceMapsSupport', follow);
  syncBuiltinESMExports();
}
