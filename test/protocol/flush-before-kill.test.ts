import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requestFlush, requestFlushOfAll } from '../../src/collect/protocol/flush-before-kill.js';
import { project, ROOT, start, until } from '../support/programs.js';

test('a request reaches the process that listens, each time, and no other', async () => {
  const directory = project();
  const { child, output, ended } = start(process.execPath, [
    '-e',
    `const { serveFlushRequests } = require(${JSON.stringify(join(ROOT, 'lib/collect/protocol/flush-before-kill.js'))});
    const stop = serveFlushRequests(process.argv[1], async () => console.log('flushed'));
    process.stdin.on('end', stop).resume();
    console.log('listening');`,
    directory,
  ]);
  const isListening = () => readdirSync(directory).join() === `.listening-${child.pid}`;
  await until(isListening);
  requestFlush(directory, process.pid);
  requestFlush(directory, child.pid);
  await until(isListening);
  requestFlushOfAll(directory);
  await until(isListening);
  child.stdin?.end();
  await ended;
  expect([output.stdout, readdirSync(directory)]).toEqual(['listening\nflushed\nflushed\n', []]);
});
