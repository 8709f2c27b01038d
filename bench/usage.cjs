// The CPU time of another process, on Linux.
const { readdirSync, readFileSync } = require('node:fs');

const secondsOf = (pid, tid) => Number.parseFloat(readFileSync(`/proc/${pid}/task/${tid}/schedstat`, 'latin1')) / 1e9;

exports.cpuSecondsOf = (pid) => readdirSync(`/proc/${pid}/task`).reduce((sum, tid) => sum + secondsOf(pid, tid), 0);
