// The entry of a bundle of its own, since pushing needs every format, and most processes never push.
export { pushAfterExit } from './after-exit.js';
export { createPusher, type Pusher } from './pusher.js';
