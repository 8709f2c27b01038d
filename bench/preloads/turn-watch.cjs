// The detection of stalls alone.
const { TurnWatch } = require('../../lib/collect/in-process/agent/turn-watch.js');

new TurnWatch(() => {});
