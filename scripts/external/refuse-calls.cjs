// A preload that has the kernel refuse the system calls in REFUSE_CALLS, as a container's seccomp profile does. The
// filter holds for every thread and child of the process.
const NUMBERS = { ptrace: 101, perf_event_open: 298 };
const [LOAD_WORD, JUMP_IF_EQUAL, RETURN] = [0x20, 0x15, 0x06];
const [ALLOW, FAIL_WITH_EPERM] = [0x7fff0000, 0x50001];
const [PR_SET_NO_NEW_PRIVS, SECCOMP, SET_FILTER, ALL_THREADS] = [38, 317, 1, 1];

const koffi = require('koffi');

const instructions = [
  { code: LOAD_WORD, k: 0 },
  ...process.env.REFUSE_CALLS.split(',').flatMap((name) => [
    { code: JUMP_IF_EQUAL, ifFalse: 1, k: NUMBERS[name] },
    { code: RETURN, k: FAIL_WITH_EPERM },
  ]),
  { code: RETURN, k: ALLOW },
];
const instruction = koffi.struct({ code: 'uint16', ifTrue: 'uint8', ifFalse: 'uint8', k: 'uint32' });
const program = koffi.struct({ length: 'uint16', instructions: koffi.pointer(instruction) });
const libc = koffi.load(null);
libc.func('int prctl(int, long, long, long, long)')(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
const install = libc.func('syscall', 'long', ['long', 'long', 'long', koffi.pointer(program)]);
const filter = {
  length: instructions.length,
  instructions: instructions.map((it) => ({ ifTrue: 0, ifFalse: 0, ...it })),
};
if (install(SECCOMP, SET_FILTER, ALL_THREADS, filter) !== 0) throw new Error(`seccomp failed with ${koffi.errno()}`);
