// Every way of profiling. `launch` starts the program; `observe`, once that is ready, gives a counter of its flushes.
// Both get the case: { dist, folder, node, flags, flushMs, start(args, env) }.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findWays, REFUSE_CALLS } from '../external/ways.mjs';
import { fileReplacements, journalChunks, stopRequests } from './counters.mjs';

const MAIN = 'main.cjs';
/** More than one flush a second would give within a case's limit. */
const MIN_FLUSHES = 20;
/** An allocation profile is slow to take, so the sampler rests after each. */
const MIN_ALLOC_FLUSHES = 5;
/** Each dump is a process of its own, which opens and closes the inspector. */
const MIN_DUMPS = 2;

/** What Node itself prints when its inspector is opened, used and closed. */
const INSPECTOR_LINES = /^(Debugger (listening on|attached|ending on)|For help, see)/;
/** What NODE_DEBUG_NATIVE=INSPECTOR_SERVER adds. */
const NATIVE_LOG_LINES = /^(\[inspector (received|send)\]|Failed to set thread name for Inspector$)/;
/** What a report rightly says: where it is, that deep stacks are cut, and that terminated workers lost samples. */
const REPORT_LINES =
  /^calltime: (wrote |.*<truncated>|.*"workers\.cjs"|.* threads? ended abruptly|.*--sampler external does)/;

/** What the external sampler says of the samples that it lost. */
const LOSS_LINES = /^calltime: .*(could not be read, and are left out|could not keep up|<kernel>)/;

const cliOf = (dist) => join(dist, 'cli/main.js');

function launched(...words) {
  return {
    name: words.join(' '),
    countedBy: 'journal chunks',
    minFlushes: MIN_FLUSHES,
    expectedStderr: [REPORT_LINES],
    launch: ({ dist, node, flags, start }) =>
      start([cliOf(dist), ...words, '-o', 'out.calltime', '--', node, ...flags, MAIN]),
    observe: (_case, _program, { launchFolder }) => journalChunks(launchFolder),
  };
}

/** `way` is `perf` or `ptrace`, which it takes where perf events are refused. */
function external(way) {
  const [refusing, env] = way === 'ptrace' ? [['--require', REFUSE_CALLS], { REFUSE_CALLS: 'perf_event_open' }] : [[]];
  return {
    ...launched(),
    name: `external ${way}`,
    // The program is told nothing, and so cannot say where the journal is.
    observe: ({ folder }) =>
      journalChunks(
        join(
          folder,
          readdirSync(folder).find((name) => name.startsWith('calltime-')),
        ),
      ),
    expectedStderr: [REPORT_LINES, LOSS_LINES],
    launch: ({ dist, node, flags, start }) =>
      start(
        [...refusing, cliOf(dist), 'run', '--sampler', 'external', '-o', 'out.calltime', '--', node, ...flags, MAIN],
        env,
      ),
  };
}

function counted(...words) {
  return {
    ...launched('run', '--counts', ...words),
    countedBy: 'chunks of counts',
    expectedStderr: [REPORT_LINES, LOSS_LINES],
    // A flush saves its counts in a chunk of their own.
    observe: (_case, _program, { launchFolder }) => journalChunks(launchFolder, ({ totals }) => totals.func.length > 0),
  };
}

function preloaded(mode) {
  return {
    name: `preload ${mode}`,
    countedBy: 'journal chunks',
    minFlushes: MIN_FLUSHES,
    expectedStderr: [],
    launch: ({ dist, flags, start }) =>
      start(['--require', join(dist, 'register.js'), ...flags, MAIN], {
        CALLTIME_MODE: mode,
        CALLTIME_DIR: 'profiles',
      }),
    observe: ({ folder }) => journalChunks(join(folder, 'profiles')),
  };
}

/** The main thread cycles within `run()`, and a second thread within `worker()`. */
function managed(mode) {
  return {
    name: `manager ${mode}`,
    countedBy: 'files replaced',
    minFlushes: MIN_FLUSHES,
    expectedStderr: [REPORT_LINES],
    launch({ dist, flags, flushMs, start }) {
      const options = { mode, directory: 'profiles', dumpIntervalSeconds: flushMs / 1000 };
      return start([...flags, MAIN, join(dist, 'index.js'), JSON.stringify(options)]);
    },
    observe: ({ folder }) => fileReplacements(join(folder, 'profiles'), ['main', 'worker']),
  };
}

// These two find the inspector open, since Node's own handling of SIGUSR1 can swallow one of the program's timeouts.
const attach = {
  name: 'attach',
  countedBy: 'stop requests',
  minFlushes: MIN_FLUSHES,
  expectedStderr: [INSPECTOR_LINES, NATIVE_LOG_LINES, /^calltime: sampling process /, REPORT_LINES],
  launch: ({ flags, start }) => start(['--inspect=0', ...flags, MAIN], { NODE_DEBUG_NATIVE: 'INSPECTOR_SERVER' }),
  observe({ dist, start }, program) {
    const attached = start([cliOf(dist), 'attach', '--sampler', 'v8', '-o', 'out.calltime', String(program.child.pid)]);
    return { ...stopRequests(program.stderrPath), close: () => attached.child.kill('SIGINT') };
  },
};

const dump = {
  name: 'dump',
  countedBy: 'dumps printed',
  minFlushes: MIN_DUMPS,
  expectedStderr: [INSPECTOR_LINES],
  launch: ({ flags, start }) => start(['--inspect=0', ...flags, MAIN]),
  observe({ dist, start }, program) {
    let [printed, isClosed] = [0, false];
    function dumpAgain() {
      const dumping = start([cliOf(dist), 'dump', '--sampler', 'v8', String(program.child.pid)]);
      dumping.child.on('exit', (code) => {
        if (dumping.stdout().includes('Thread 0 (main)')) printed++;
        if (code === 0 && !isClosed) dumpAgain();
      });
    }
    dumpAgain();
    return {
      read: () => ({ all: printed, fewest: printed }),
      close() {
        isClosed = true;
      },
    };
  },
};

/** The control: if this fails, the fault is the program's or Node's. */
const plain = {
  name: 'plain',
  countedBy: '',
  minFlushes: 0,
  expectedStderr: [],
  launch: ({ flags, start }) => start([...flags, MAIN]),
  observe: () => ({ read: () => ({ all: 0, fewest: 0 }) }),
};

const EXTERNAL_WAYS = [...new Set(findWays().ways.map(({ way }) => way.replace('user-', '')))];

export const WAYS = [
  plain,
  ...['wall', 'cpu'].map((mode) => launched('run', '--mode', mode)),
  { ...launched('run', '--mode', 'alloc'), minFlushes: MIN_ALLOC_FLUSHES },
  ...['stack', 'wall', 'cpu'].map((clock) => launched('trace', '--clock', clock)),
  launched('trace', '--async'),
  counted(),
  ...['sample', 'trace'].map(preloaded),
  ...['sample', 'trace'].map(managed),
  attach,
  dump,
  ...EXTERNAL_WAYS.map(external),
  ...(EXTERNAL_WAYS.length > 0 ? [counted('--sampler', 'external')] : []),
];
