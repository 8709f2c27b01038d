// `node --require calltime/register` profiles a program as the CALLTIME_* variables say.
import { writeSync } from 'node:fs';
import type * as Preload from './collect/in-process/agent/preload.js';
import { whyUnsupported } from './collect/os/runtimes.js';

try {
  const cause = whyUnsupported();
  if (cause) throw new Error(cause);
  const { bootstrap }: typeof import('./collect/core/realm.js') = require('./collect/core/realm.js');
  bootstrap<typeof Preload>(module).preload(module.isPreloading);
} catch (error) {
  // Under Node's permission model this may be the only file of ours that can be read.
  try {
    if (process.env.CALLTIME_MODE !== 'off')
      writeSync(2, `calltime: cannot profile this process: ${String((error as Error).message).split('\n')[0]}\n`);
  } catch {
    // With stderr closed there is nobody to tell, and the program must go on.
  }
}
