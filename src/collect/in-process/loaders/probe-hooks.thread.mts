// Node loads this file through the program's loaders, so it is an ES module with no imports: they may supply the text
// of CommonJS, whose `require` then fails on the hooks thread.
const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
const { privateAgent }: typeof import('../../core/realm.js') = require('../../core/realm.js');

export const { initialize, load } = privateAgent<{ probeHooks: typeof import('./async-probe-hooks.js') }>().probeHooks;
