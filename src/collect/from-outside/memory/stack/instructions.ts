// The few patterns of x64 machine code that unwinding needs.

const CALL_DIRECT = 0xe8;
const CALL_INDIRECT = 0xff;
const BREAKPOINTS = 0xcccccccc;

/** Whether these eight bytes, which come before an address, end with a call. */
export function endsWithCall(bytes: Buffer): boolean {
  if (bytes.length < 8) return false;
  const isIndirect = (length: number): boolean => {
    const modRm = bytes[9 - length];
    if (bytes[8 - length] !== CALL_INDIRECT || (modRm & 0x38) !== 0x10) return false;
    const [mode, base] = [modRm >> 6, modRm & 7];
    const displacement = mode === 1 ? 1 : mode === 2 || (mode === 0 && base === 5) ? 4 : 0;
    return length === 2 + displacement + (mode !== 3 && base === 4 ? 1 : 0);
  };
  return bytes[3] === CALL_DIRECT || [2, 3, 4, 6, 7].some(isIndirect);
}

/** Whether they end with breakpoints, which newer versions of V8 write over optimized code as they give it up. */
export function endsErased(bytes: Buffer): boolean {
  return bytes.length === 8 && bytes.readUInt32LE(4) === BREAKPOINTS;
}

/** Where the call that these eight bytes end with goes, from their end. `undefined` if it is through a pointer. */
export function directCallDistance(bytes: Buffer): number | undefined {
  return bytes[3] === CALL_DIRECT ? bytes.readInt32LE(4) : undefined;
}

/**
 * From one byte before an instruction and three of it. At a `ret` nothing lies on top of the return address, and
 * between `push rbp` and `mov rbp, rsp` one word does.
 */
export function pushedWordsBefore(bytes: Buffer): number | undefined {
  if (bytes[1] === 0xc3 || bytes[1] === 0xc2) return 0;
  return bytes.toString('hex') === '554889e5' ? 1 : undefined;
}

/** What the first `sub rsp, n` among a function's first bytes takes for its variables. */
export function reservedBytesOf(start: Buffer): number {
  for (let at = 0; at + 7 <= start.length; at++) {
    if (start[at] !== 0x48 || start[at + 2] !== 0xec) continue;
    if (start[at + 1] === 0x83) return Math.max(start.readInt8(at + 3), 0);
    if (start[at + 1] === 0x81) return Math.max(start.readInt32LE(at + 3), 0);
  }
  return 0;
}

/** The offset in the first `mov [register + offset], rax` after the call to `target`, in code that is at `address`. */
export function offsetOfStoredResult(code: Buffer, address: number, target: number): number | undefined {
  let call = code.indexOf(CALL_DIRECT);
  while (call !== -1 && call + 5 <= code.length && address + call + 5 + code.readInt32LE(call + 1) !== target) {
    call = code.indexOf(CALL_DIRECT, call + 1);
  }
  for (let at = call + 5; call !== -1 && at < Math.min(call + 64, code.length - 7); at++) {
    if ((code[at] & 0xfe) !== 0x48 || code[at + 1] !== 0x89 || (code[at + 2] & 0xf8) !== 0x80) continue;
    // With r12 as the register, one more byte comes first.
    return code.readInt32LE(at + ((code[at + 2] & 7) === 4 ? 4 : 3));
  }
  return undefined;
}
