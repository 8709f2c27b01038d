// A timeout is an interrupt too. If another one swallows it, these loop for ever.
const vm = require('node:vm');
const { expectSame } = require('./expect.cjs');

/** Not an empty loop, which Node 22 cannot end once any debugger has paused at its start. */
const LOOP = 'for (let turns = 0; ; turns++);';
const LIMIT = { timeout: 8 };

async function expectTimeout(evaluate) {
  let code = 'no error';
  try {
    await evaluate();
  } catch (error) {
    code = error.code ?? error;
  }
  expectSame(code, 'ERR_SCRIPT_EXECUTION_TIMEOUT');
}

exports.scriptTimeout = async function scriptTimeout() {
  await expectTimeout(() => vm.runInThisContext(LOOP, LIMIT));
  await expectTimeout(() => vm.runInNewContext(LOOP, {}, LIMIT));
};

exports.moduleTimeout = async function moduleTimeout() {
  const looping = new vm.SourceTextModule(LOOP);
  await looping.link(() => {});
  await expectTimeout(() => looping.evaluate(LIMIT));
};
