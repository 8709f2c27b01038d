import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isFolder } from '../../formats/read.js';
import { CalltimeError, UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { type Contents, contentRules, contentsOf } from '../no-effect/contents.js';
import { outputRules } from '../no-effect/outputs.js';
import { warnOfNoEffect } from '../no-effect/warn.js';
import { notice, wantsColor } from '../notice.js';
import { checkWritable, deliver, STDOUT, writeTo } from './destination.js';
import { openFile } from './open.js';
import type { OutputOptions } from './options.js';
import { forDisplay, select } from './shape.js';
import { type Part, splitRecording } from './split.js';
import { type WriteOptions, type Writer, writerNamed, writerOfPath } from './writers.js';

/** Where a recording comes from: files, or a measurement just made on this machine or on another. */
export type Origin = 'files' | 'local' | 'remote';

/** Prints the table, or writes each output. */
export type Emit = (recording: Recording) => Promise<void>;

interface Output {
  readonly path: string;
  readonly writer: Writer;
}

const NAME = '{name}';

/** Checks every output now, so that nothing is measured in vain. `planned` is what a measurement is going to hold. */
export function prepareOutput(options: OutputOptions, origin: Origin, planned?: Contents): Emit {
  const outputs = outputsOf(options);
  for (const { path } of outputs) {
    if (options.split) checkWritable(path.replace(/\{name\}.*/s, 'name'), { makeFolder: true });
    else checkWritable(path);
  }
  if (options.sourceRoot !== undefined && !isFolder(options.sourceRoot)) {
    throw new UsageError(
      `--source-root ${options.sourceRoot} is not a folder; give the one that holds the profiled code`,
    );
  }
  const writeOptions = { ...options, cwd: process.cwd(), color: false, recordedHere: origin === 'local' };
  const formats = outputs.map(({ writer }) => writer.name);
  const checkEffects = (contents: Contents): void =>
    warnOfNoEffect(options, [...outputRules(options, formats), ...contentRules(options, contents)]);
  if (planned) checkEffects(planned);

  return async (recording) => {
    if (!planned) checkEffects(contentsOf(recording));
    try {
      await emit(recording, outputs, writeOptions);
    } catch (error) {
      if (origin !== 'files') await rescue(recording, writeOptions);
      throw error;
    }
  };
}

function outputsOf({ output: paths, format, split, open }: OutputOptions): Output[] {
  const outputs = paths
    ? paths.map((path) => ({
        path,
        writer: format || path === STDOUT ? writerNamed(format ?? 'txt') : writerOfPath(path),
      }))
    : [];
  if (open && !outputs.some(isPage)) {
    outputs.push({ path: temporaryPath(split ? `${NAME}.html` : 'report.html'), writer: writerNamed('html') });
  }
  if (outputs.length === 0) outputs.push({ path: STDOUT, writer: writerNamed(format ?? 'txt') });

  for (const output of outputs) {
    if (output.path === STDOUT && process.stdout.isTTY && output.writer.isBinary) {
      throw new UsageError(`${output.writer.name} is not for a terminal; add -o FILE, or redirect the output`);
    }
    if (split && !output.path.includes(NAME) && !isPrintedTable(output)) {
      throw new UsageError(`--split writes several files; put ${NAME} in each output, as in -o 'out/${NAME}.pstats'`);
    }
    if (!split && output.path.includes(NAME)) {
      throw new UsageError(`${output.path} has a ${NAME} to fill in; add --split process or --split thread`);
    }
  }
  return outputs;
}

async function emit(recording: Recording, outputs: readonly Output[], options: WriteOptions): Promise<void> {
  const selected = select(recording, options);
  // The table shows them itself.
  if (!outputs.some(isPrintedTable)) for (const note of selected.notes) notice(note);

  const parts = options.split ? splitRecording(selected, options.split) : [{ name: '', recording: selected }];
  const failures: string[] = [];
  for (const part of parts) {
    for (const output of outputs) {
      await write(part, output, options).catch((error) => {
        if (!(error instanceof CalltimeError)) throw error;
        failures.push(error.message);
      });
    }
  }
  if (failures.length > 0) throw new CalltimeError([...new Set(failures)].slice(0, 3).join('; '));
}

async function write({ name, recording }: Part, output: Output, options: WriteOptions): Promise<void> {
  const { writer } = output;
  const path = output.path.replaceAll(NAME, name);
  const shown = writer.name === 'calltime' ? recording : forDisplay(recording, options);
  const content = await writer.write(shown, { ...options, color: path === STDOUT && wantsColor() });
  deliver(path, path === STDOUT && name ? `== ${name}\n${content}\n` : content);
  if (options.open && isPage(output)) openFile(resolve(path));
}

/** A measurement may be impossible to repeat, so it outlives any failure to report it. */
async function rescue(recording: Recording, options: WriteOptions): Promise<void> {
  try {
    const path = temporaryPath('rescued.calltime');
    writeTo(path, await writerNamed('calltime').write(recording, options));
    notice(`the recording is saved; read it with: calltime report ${path}`);
  } catch {
    notice(`the recording could not be saved in ${tmpdir()} either`);
  }
}

function isPage({ path, writer }: Output): boolean {
  return path !== STDOUT && writer.name === 'html';
}

function isPrintedTable({ path, writer }: Output): boolean {
  return path === STDOUT && writer.name === 'txt';
}

function temporaryPath(name: string): string {
  return join(mkdtempSync(join(tmpdir(), 'calltime-')), name);
}
