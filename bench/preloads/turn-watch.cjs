// The detection of stalls alone. SIGUSR2 turns it on, and off again.
const { TurnWatch } = require('../../lib/collect/in-process/agent/turn-watch.js');

let watch;
process.on('SIGUSR2', () => {
  watch?.stop();
  watch = watch ? undefined : new TurnWatch(() => {});
});
