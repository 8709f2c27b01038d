import { formatCount } from '../../model/display.js';
import type { Recording } from '../../model/recording.js';
import { formatElapsed, renderLogEntry } from '../../report/live/render.js';
import { LiveState } from '../../report/live/state.js';
import { LiveView, type Surroundings } from '../../report/live/view.js';
import { clearStatus, holdNotices, showStatus } from '../notice.js';
import type { OutputOptions } from '../output/options.js';
import { forDisplay, selectPart } from '../output/shape.js';
import { Terminal } from './terminal.js';

export interface Subject {
  /** What is being recorded, for the header. */
  readonly target: string;
  /** The user pressed q or Ctrl-C in the full-screen view, which has closed. */
  onQuit(): void;
  /** The last lines that the program wrote. */
  output?(): readonly string[];
}

export interface Watcher {
  readonly isFullScreen: boolean;
  add(slice: Recording): void;
  stop(): void;
}

interface Display {
  add(slice: Recording): void;
  close(): void;
}

const LOG_INTERVAL_MS = 2000;
const PROGRESS_INTERVAL_MS = 250;
const LOG_SIZE = { columns: 120, rows: 14 };

/** Shows a recording as it grows: full screen or as a periodic table with `--live`, else in one line. */
export function startWatching(options: OutputOptions, subject: Subject): Watcher {
  const startMs = performance.now();
  const surroundings: Surroundings = () => ({
    target: subject.target,
    elapsedMs: performance.now() - startMs,
    cwd: process.cwd(),
    output: subject.output?.() ?? [],
  });
  function quit(): void {
    display.close();
    subject.onQuit();
  }

  const terminal = options.live ? Terminal.open() : undefined;
  const display = terminal
    ? fullScreen(terminal, surroundings, quit)
    : options.live
      ? periodicTable(options.output ? process.stderr : process.stdout, surroundings)
      : progressLine(surroundings);
  return {
    isFullScreen: terminal !== undefined,
    add: (slice) => display.add(options.live ? forDisplay(selectPart(slice, options), options) : slice),
    stop: display.close,
  };
}

function fullScreen(terminal: Terminal, surroundings: Surroundings, onQuit: () => void): Display {
  const view = new LiveView(terminal, surroundings, onQuit);
  const releaseNotices = holdNotices();
  return {
    add: (slice) => view.add(slice),
    close() {
      view.close();
      terminal.close();
      releaseNotices();
    },
  };
}

function periodicTable(stream: NodeJS.WriteStream, surroundings: Surroundings): Display {
  const state = new LiveState();
  const draw = (): void => void stream.write(renderLogEntry(state, { ...surroundings(), ...LOG_SIZE }));
  const timer = setInterval(draw, LOG_INTERVAL_MS).unref();
  return { add: (slice) => state.add(slice), close: () => clearInterval(timer) };
}

function progressLine(surroundings: Surroundings): Display {
  let samples = 0;
  const timer = setInterval(() => {
    const { elapsedMs, target } = surroundings();
    showStatus(`${formatElapsed(elapsedMs)}, ${formatCount(samples)} samples, Ctrl-C stops: ${target}`);
  }, PROGRESS_INTERVAL_MS).unref();
  return {
    add(slice) {
      for (const count of slice.samples.count) samples += count;
    },
    close() {
      clearInterval(timer);
      clearStatus();
    },
  };
}
