import { ANONYMOUS, MODULE } from '../../model/functions.js';
import { BOX_TEXT, canvasColors } from '../colors.js';
import type { Page } from '../page.js';
import { fitText } from '../ui/canvas.js';
import { type Box, ROW_PX } from './layout.js';
import { type FlameNode, NO_FUNCTION } from './node.js';

const PADDING_PX = 5;
const NARROWEST_LABEL_PX = 26;

/** What differs between a profile's flame graph and a comparison's. */
export interface FlameLook {
  /** A box without one is dimmed. */
  readonly color: (node: FlameNode) => string | undefined;
  /** Written at a box's right end, where there is room. */
  readonly figure: (node: FlameNode) => string;
}

export function labelOf(node: FlameNode, { catalog }: Page): string {
  if (node.func === NO_FUNCTION) return 'all';
  const name = catalog.names[node.func];
  if (node.line > 0) return `${name} at line ${node.line}`;
  return name.startsWith(ANONYMOUS) || name === MODULE ? `${name} ${catalog.shortLocation(node.func)}`.trim() : name;
}

/** Draws boxes at the height of their rows. Those above `zoomDepth` are wider than the screen, and are faded. */
export function paintFlame(
  context: CanvasRenderingContext2D,
  boxes: readonly Box[],
  zoomDepth: number,
  look: FlameLook,
  page: Page,
): void {
  const colors = canvasColors(page.dark);
  const snap = (x: number): number => Math.round(x * devicePixelRatio) / devicePixelRatio;
  context.font = `12px ${getComputedStyle(context.canvas).fontFamily}`;
  context.textBaseline = 'middle';
  context.strokeStyle = colors.accent;

  for (const box of boxes) {
    const { node, isRest } = box;
    const x = snap(box.x);
    const y = node.depth * ROW_PX;
    const width = snap(box.x + box.width) - x - (box.width > 3 ? 1 : 0);
    const color = node.func === NO_FUNCTION || page.matches?.[node.func] === false ? undefined : look.color(node);
    const dimmed = color === undefined;
    const faded = node.depth < zoomDepth;
    context.globalAlpha = isRest ? 0.4 : faded && !dimmed ? 0.3 : 1;
    context.fillStyle = color ?? colors.dimmed;
    context.beginPath();
    context.roundRect(x, y, width, ROW_PX - 1, width > 6 ? 2 : 0);
    context.fill();
    context.globalAlpha = 1;
    if (isRest) continue;
    if (node.func === page.selected) context.strokeRect(x + 0.5, y + 0.5, Math.max(0, width - 1), ROW_PX - 2);
    if (width < NARROWEST_LABEL_PX) continue;

    const label = fitText(context, labelOf(node, page), width - 2 * PADDING_PX);
    context.fillStyle = dimmed || faded ? colors.faint : BOX_TEXT.text;
    context.fillText(label, x + PADDING_PX, y + ROW_PX / 2);
    const room = width - context.measureText(label).width - 5 * PADDING_PX;
    if (room < NARROWEST_LABEL_PX) continue;
    const figure = look.figure(node);
    const figureWidth = context.measureText(figure).width;
    context.fillStyle = dimmed || faded ? colors.faint : BOX_TEXT.faint;
    if (figureWidth <= room) context.fillText(figure, x + width - PADDING_PX - figureWidth, y + ROW_PX / 2);
  }
}
