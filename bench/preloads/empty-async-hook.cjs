// The least that a tool which follows async calls through async_hooks must pay.
const nothing = () => {};
require('node:async_hooks').createHook({ init: nothing, before: nothing, after: nothing }).enable();
