// The ways in which the external sampler can be made to run. Each gives the words that come before calltime's own.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const REFUSE_CALLS = fileURLToPath(new URL('refuse-calls.cjs', import.meta.url));
const WAY_MODULE = fileURLToPath(new URL('../../lib/collect/from-outside/memory/threads/way.js', import.meta.url));

export const refusing = (calls) => ['env', `REFUSE_CALLS=${calls}`, process.execPath, '--require', REFUSE_CALLS];

/** Root without its capabilities has the rights of any user, and can still read the project's files. */
const UNPRIVILEGED = process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : [];

const WAYS = [
  { name: 'perf events', way: 'perf', words: [process.execPath] },
  { name: 'perf events, unprivileged', way: 'user-perf', words: [...UNPRIVILEGED, process.execPath] },
  { name: 'ptrace', way: 'ptrace', words: refusing('perf_event_open') },
  { name: 'ptrace, unprivileged', way: 'ptrace', words: [...UNPRIVILEGED, ...refusing('perf_event_open')] },
];

/** Opens the memory of a sibling, as the sampler must be able to, and prints the way that it would take. */
const PROBE = `require('fs').openSync('/proc/' + process.argv[1] + '/mem'); console.log(require(process.argv[2]).chooseWay())`;
const WITH_SIBLING = 'sleep 20 >/dev/null 2>&1 & "$@" $! "$0"; kill $!';

/** Those that this machine allows, and the names of the rest. */
export function findWays() {
  const works = ({ way, words }) => {
    const asUser = words[0] === 'setpriv' ? UNPRIVILEGED : [];
    const [command, ...args] = [
      ...asUser,
      'sh',
      '-c',
      WITH_SIBLING,
      WAY_MODULE,
      ...words.slice(asUser.length),
      '-e',
      PROBE,
    ];
    return spawnSync(command, args, { encoding: 'utf8' }).stdout?.trim() === way;
  };
  const ways = process.platform === 'linux' && process.arch === 'x64' ? WAYS.filter(works) : [];
  return { ways, missing: WAYS.filter((way) => !ways.includes(way)).map(({ name }) => name) };
}
