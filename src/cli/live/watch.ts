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
  readonly everyMs: number;
  add(slice: Recording): void;
  draw(): void;
  close(): void;
}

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
  function stop(): void {
    clearInterval(timer);
    display.close();
  }
  function quit(): void {
    stop();
    subject.onQuit();
  }

  const terminal = options.live ? Terminal.open() : undefined;
  const display = terminal
    ? fullScreen(terminal, surroundings, quit)
    : options.live
      ? periodicTable(options.output ? process.stderr : process.stdout, surroundings)
      : progressLine(surroundings);
  const timer = setInterval(display.draw, display.everyMs).unref();
  return {
    isFullScreen: terminal !== undefined,
    add: (slice) => display.add(options.live ? forDisplay(selectPart(slice, options), options) : slice),
    stop,
  };
}

function fullScreen(terminal: Terminal, surroundings: Surroundings, onQuit: () => void): Display {
  const view = new LiveView(terminal, surroundings, onQuit);
  const releaseNotices = holdNotices();
  return {
    everyMs: 500,
    add: (slice) => view.add(slice),
    draw: () => view.draw(),
    close() {
      terminal.close();
      releaseNotices();
    },
  };
}

function periodicTable(stream: NodeJS.WriteStream, surroundings: Surroundings): Display {
  const state = new LiveState();
  return {
    everyMs: 2000,
    add: (slice) => state.add(slice),
    draw: () => stream.write(renderLogEntry(state, { ...surroundings(), ...LOG_SIZE })),
    close: () => {},
  };
}

function progressLine(surroundings: Surroundings): Display {
  let samples = 0;
  return {
    everyMs: 250,
    add(slice) {
      for (const count of slice.samples.count) samples += count;
    },
    draw() {
      const { elapsedMs, target } = surroundings();
      showStatus(`${formatElapsed(elapsedMs)}, ${formatCount(samples)} samples, Ctrl-C stops: ${target}`);
    },
    close: clearStatus,
  };
}
