import { closeSync, openSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileOfUrl } from '../../../../formats/v8/functions.js';
import { attempt } from '../../../../model/errors.js';
import { linkOfProc } from '../../../os/proc.js';

/** Translates between the paths of a process, which may be in a container, and those by which calltime reads its files. */
export class TargetFiles {
  /** Its root folder, held open so that it can still be read when the process has ended. */
  readonly #fd: number | undefined;
  /** Without this, what is mounted in that folder would go with the container's last process. */
  readonly #namespaceFd: number | undefined;
  readonly #root: string = '';

  constructor(pid: number | undefined) {
    const isApart = attempt(() =>
      ['ns/mnt', 'root'].some((link) => linkOfProc(`${pid}/${link}`) !== linkOfProc(`self/${link}`)),
    );
    this.#fd = isApart ? attempt(() => openSync(`/proc/${pid}/root`, 'r')) : undefined;
    this.#namespaceFd = isApart ? attempt(() => openSync(`/proc/${pid}/ns/mnt`, 'r')) : undefined;
    if (this.#fd !== undefined) this.#root = `/proc/self/fd/${this.#fd}`;
  }

  /** Of a script's URL. One that names no file stays as it is. */
  readable(url: string): string {
    const file = fileOfUrl(url);
    return this.#root && isAbsolute(file) ? this.#root + file : url;
  }

  asSeenInside(file: string): string {
    return this.#root && file.startsWith(`${this.#root}/`) ? file.slice(this.#root.length) : file;
  }

  close(): void {
    for (const fd of [this.#fd, this.#namespaceFd]) if (fd !== undefined) closeSync(fd);
  }
}
