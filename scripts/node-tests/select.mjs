// Which of Node's tests are run, and with what options.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const FOLDERS = {
  parallel: /^test-(?:vm|worker|module|require|process|assert|source-map)\b.*\.[cm]?js$/,
  'module-hooks': /^test-.*\.[cm]?js$/,
};

/** A test is left out if its name or its text matches. */
const LEFT_OUT = {
  network: /(?:require\(|from |import\()'(?:node:)?(?:net|https?|http2|tls|dgram|dns|cluster)'|\bfetch\(|--inspect/,
  signals: /\b_?kill\(|\bSIG[A-Z]{3,}|_debugProcess/,
  crashes: /process\.abort\b|-abort\b|nodeProcessAborted|childShouldThrowAndAbort/,
  permissions: /-permission\b|\bset(?:e?[ug]id|groups)\b|\binitgroups\b/,
};

/** Each test has its `name` under `folder`, its `flags` and `env`, and `leftOutFor` if it is not to be run. */
export function testsIn(folder) {
  return Object.entries(FOLDERS)
    .filter(([subfolder]) => existsSync(join(folder, subfolder)))
    .flatMap(([subfolder, pattern]) =>
      readdirSync(join(folder, subfolder))
        .filter((file) => pattern.test(file))
        .map((file) => describe(`${subfolder}/${file}`, readFileSync(join(folder, subfolder, file), 'utf8'))),
    );
}

function describe(name, text) {
  const wordsAfter = (label) => new RegExp(`^// ${label}:(.*)`, 'm').exec(text)?.[1].match(/\S+/g) ?? [];
  return {
    name,
    flags: wordsAfter('Flags'),
    env: Object.fromEntries(wordsAfter('Env').map((word) => word.split('='))),
    leftOutFor: Object.keys(LEFT_OUT).find((reason) => LEFT_OUT[reason].test(`${name}\n${text}`)),
  };
}
