const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGBREAK'] as const;

/** The user's wish to stop. Once it listens, the first signal ends the work in good order. A second ends calltime. */
export class Stop {
  readonly wished: Promise<void>;
  #resolve = (): void => {};
  #isOver = false;

  constructor() {
    this.wished = new Promise((resolve) => (this.#resolve = resolve));
  }

  listen(): void {
    if (!this.#isOver) for (const signal of STOP_SIGNALS) process.on(signal, this.now);
  }

  readonly now = (): void => {
    this.#isOver = true;
    for (const signal of STOP_SIGNALS) process.off(signal, this.now);
    this.#resolve();
  };
}
