// The worst case for a tracer: nothing but calls.
function fib(n) {
  return n < 2 ? n : fib(n - 1) + fib(n - 2);
}

console.log(fib(Number(process.argv[2] ?? 38)));
