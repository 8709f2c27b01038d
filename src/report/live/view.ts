import type { Recording } from '../../model/recording.js';
import { type Key, press } from './keys.js';
import { type Line, renderScreen, type Scene } from './render.js';
import { LiveState } from './state.js';

/** Where the live view draws and gets its keys: a terminal, or a stand-in in tests. */
export interface Screen {
  size(): Pick<Scene, 'columns' | 'rows'>;
  draw(lines: readonly Line[]): void;
  listen(listener: { key(key: Key): void; resize(): void }): void;
}

/** Asked anew for each drawing. */
export type Surroundings = () => Omit<Scene, 'columns' | 'rows'>;

/** A view like top's, of the slices that are added to it. It redraws itself until it is closed. */
export class LiveView {
  readonly #state = new LiveState();
  readonly #screen: Screen;
  readonly #surroundings: Surroundings;
  #nextDrawing?: NodeJS.Timeout;

  constructor(screen: Screen, surroundings: Surroundings, onQuit: () => void) {
    this.#screen = screen;
    this.#surroundings = surroundings;
    screen.listen({
      key: (key) => (press(this.#state, key) ? this.draw() : onQuit()),
      resize: () => this.draw(),
    });
    this.draw();
  }

  add(slice: Recording): void {
    this.#state.add(slice);
  }

  draw(): void {
    this.#screen.draw(renderScreen(this.#state, { ...this.#surroundings(), ...this.#screen.size() }));
    clearTimeout(this.#nextDrawing);
    this.#nextDrawing = setTimeout(() => this.draw(), this.#state.refreshMs).unref();
  }

  close(): void {
    clearTimeout(this.#nextDrawing);
  }
}
