// Inputs that are past a limit, each in another way. `scale` shrinks them, for a run with a smaller heap.
import { crc32, deflateRawSync } from 'node:zlib';

/** `start`, then `piece` as often as fits in about so many bytes, then `end`. */
function filled(start, piece, bytes, end = '') {
  const unit = Buffer.from(piece);
  return Buffer.concat([Buffer.from(start), Buffer.alloc(bytes - (bytes % unit.length), unit), Buffer.from(end)]);
}

/** `start`, then a different piece for each number, up to about so many bytes, then `end`. */
function numbered(start, pieceOf, bytes, end = '') {
  const buffer = Buffer.allocUnsafe(bytes + 1e5);
  let length = buffer.write(start);
  for (let number = 1; length < bytes; number++) length += buffer.write(pieceOf(number), length);
  return buffer.subarray(0, length + buffer.write(end, length));
}

const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer);

function varint(value) {
  return value < 128 ? [value] : [(value % 128) | 128, ...varint(Math.floor(value / 128))];
}

const field = (number, content) => Buffer.concat([Buffer.from([number * 8 + 2, ...varint(content.length)]), content]);
const SAMPLE_TYPE = field(1, Buffer.of(8, 0));

/** A journal of version 1 whose chunks are all the same, and valid: each has so many samples of one function. */
function journal(chunks, samples, more = {}) {
  const thread = {
    ...{ id: 't', process: { id: 'p', command: 'node' }, threadId: 0, name: 'main', startMs: 0, endMs: 0 },
    measurement: { method: 'sample', clock: 'wall' },
  };
  const rows = { frames: 1, stacks: 1, samples, totals: 0, edges: 0, lines: 0 };
  const fields = { unit: 'seconds', functions: [['/a.js', 1, 'a']], threads: [thread], sourceDigests: [], notes: [] };
  const heading = Buffer.from(JSON.stringify({ ...fields, rows, ...more }));
  const tables = Buffer.alloc(20 + 32 * samples).fill(0xff, 16, 20);
  const packed = deflateRawSync(Buffer.concat([uint32(heading.length), heading, tables]), { level: 4 });
  const chunk = Buffer.concat([Buffer.from('\x89chk', 'latin1'), uint32(packed.length), uint32(crc32(packed)), packed]);
  return Buffer.concat([Buffer.from('\x89calltime\r\n\0', 'latin1'), uint32(1), ...Array(chunks).fill(chunk)]);
}

/** Each entry has a function of its own, and no callers. */
function pstats(bytes) {
  const entry = Buffer.from(`)\x03z\x01ai\0\0\0\0z\x01f)\x05NNNN{0`, 'latin1');
  const file = filled('{', entry, bytes, '0');
  for (let at = 7; at < file.length - 4; at += entry.length) file.writeInt32LE(at, at);
  return file;
}

export function inputsPastLimits(scale = 1) {
  const mb = (count) => Math.round(count * 1e6 * scale);
  const node = '{"id":1,"callFrame":{"functionName":"a"}';
  const gecko = '{"meta":{"version":24,"interval":1},"threads":[{"samples":{"schema":{"stack":0},"data":[';
  const perf = 'node 1 1.0: 1 cpu-clock:\n\t1 a (/a)\n';
  const v8 = 'v8-version,11\n';
  const callgrind = '# callgrind format\nevents: Ir\nfn=a\n';
  return {
    'calltime: 40 valid chunks of 4,000,000 samples': () => journal(40, mb(4)),
    'calltime: chunks that are all heading': () => journal(Math.ceil(40 / scale), 0, { notes: [' '.repeat(mb(100))] }),
    'calltime: a heading of empty objects': () => journal(1, 0, { more: Array(mb(20)).fill({}) }),
    'pstats: functions': () => pstats(mb(490)),
    'cpuprofile: samples': () => filled(`{"startTime":0,"nodes":[${node}}],"samples":[`, '1,', mb(490), '1]}'),
    'cpuprofile: hit counts': () => Buffer.from(`{"startTime":0,"nodes":[${node},"hitCount":1e9}]}`),
    'heapprofile: nesting': () => filled('{"head":', '{"selfSize":0,"children":[', mb(490)),
    'chrome-trace: events': () => filled('{"traceEvents":[', '{},', mb(490), '{}]}'),
    'gecko: samples': () => filled(gecko, '[0],', mb(490), '[0]]}}]}'),
    'speedscope: stacks': () => {
      const start =
        '{"shared":{"frames":[{"name":"a"}]},"profiles":[{"type":"sampled","unit":"none","weights":[1],"samples":[[';
      return filled(start, '0,', mb(40), '0]]}]}');
    },
    'pprof: empty samples': () => filled(SAMPLE_TYPE, field(2, Buffer.of()), mb(490)),
    'pprof: one stack': () => Buffer.concat([SAMPLE_TYPE, field(2, field(1, Buffer.alloc(mb(490), 1)))]),
    'pprof: functions that share a long name': () => {
      const strings = [Buffer.of(), Buffer.alloc(1e6, 'a')].map((text) => field(6, text));
      return filled(Buffer.concat([SAMPLE_TYPE, ...strings]), field(5, Buffer.of(16, 1)), mb(1));
    },
    'folded: lines': () => filled('', 'a;b 1\n', mb(490)),
    'folded: one stack': () => filled('a;b 1\n', 'a;', mb(90), 'a 1\n'),
    'folded: one line': () => filled('a;b 1\n', 'a;', 490e6),
    'folded: functions': () => numbered('', (n) => `main;função_${n}_of_a_generated_module_名 1\n`, mb(490)),
    'v8-log: code': () => numbered(v8, (n) => `code-creation,JS,1,1,${n * 4096},9,f${n} /a.js:1:1,0x1,~\n`, mb(490)),
    'v8-log: ticks': () => numbered(v8, (n) => `tick,0x1000000000,${n * 1e6},0,0x0,1\n`, mb(490)),
    'perf-script: threads': () =>
      numbered(perf, (n) => `node ${n} 1.0: 1 cpu-clock:\n\t1 a (/usr/local/bin/node)\n\n`, mb(280)),
    'perf-script: one stack': () => filled(perf, '\t7f0000000000 function (/bin/node)\n', mb(490)),
    'callgrind: functions': () =>
      numbered(callgrind, (n) => `fn=a_function_with_the_number_${n}_of_many_like_it_in_a_file\n1 1\n`, mb(490)),
    'section snapshots: objects': () => filled('{"sections":[', '{},', mb(490), '{}]}'),
  };
}
