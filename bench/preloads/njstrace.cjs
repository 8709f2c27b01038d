// njstrace at its cheapest: it inspects no arguments and writes nothing.
const Formatter = require('njstrace/lib/formatter.js');

const formatter = Object.assign(new Formatter(), { onEntry() {}, onExit() {} });
require('njstrace').inject({ files: '**/fib.cjs', inspectArgs: false, formatter });
