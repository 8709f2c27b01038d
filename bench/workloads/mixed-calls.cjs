// Millions of tiny calls beside a few long ones, all doing the same arithmetic.
function tiny(state) {
  let next = state;
  for (let step = 0; step < 12; step++) next = Math.imul(next ^ (next >>> 15), 0x2c1b3c6d);
  return next;
}

function long(state) {
  let next = state;
  for (let step = 0; step < 12_000_000; step++) next = Math.imul(next ^ (next >>> 15), 0x2c1b3c6d);
  return next;
}

function manyTiny(state) {
  let next = state;
  for (let call = 0; call < 1_000_000; call++) next = tiny(next);
  return next;
}

let state = 1;
for (let round = 0; round < 25; round++) state = long(manyTiny(state));
console.log(state);
