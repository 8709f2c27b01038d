import { getPriority, setPriority } from 'node:os';
import { attempt } from '../../../../model/errors.js';
import { Binaries } from '../elf/binary.js';
import { NodeProcess } from '../node-process.js';
import { obstacleOf } from '../obstacles.js';
import { chooseWay } from '../threads/way.js';
import { dump } from './dump.js';
import type { Report, Request } from './messages.js';
import { type Repeat, repeatByTimer } from './repeat.js';
import { ScopeSampler } from './sampler.js';

interface Surroundings {
  readonly binaries?: Binaries;
  readonly repeat?: Repeat;
}

const SAMPLER_NICENESS = -10;

/** The sampler's side of its connection to the command. Gives the function that takes each request. */
export function serve(
  send: (report: Report) => void,
  { binaries = new Binaries(), repeat = repeatByTimer }: Surroundings = {},
): (request: Request) => void {
  let sampler: ScopeSampler | undefined;
  return (request) => {
    switch (request.type) {
      case 'prepare':
        chooseWay();
        attempt(() => binaries.open(request.executable, binaries).symbols);
        send({ type: 'ready' });
        break;
      case 'sample':
        // A sample that waits behind busy programs goes stale. Only a privileged user may ask for this.
        attempt(() => setPriority(Math.min(getPriority(), SAMPLER_NICENESS)));
        sampler = new ScopeSampler(request, binaries, send);
        sampler.start(repeat);
        break;
      case 'stop':
        if (sampler) sampler.stop();
        else send({ type: 'done' });
        break;
      case 'dump':
        try {
          send({ type: 'dump', dump: dump(new NodeProcess(request.pid, binaries), request.way) });
        } catch (error) {
          const obstacle = obstacleOf(error, request.pid) ?? 'it has ended';
          send({ type: 'note', text: `process ${request.pid} cannot be read, since ${obstacle}` });
        }
        send({ type: 'done' });
    }
  };
}
