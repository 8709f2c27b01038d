import type { Options } from 'sucrase';
import { dependency, type TokenProcessor } from '../dependencies.js';

export function isTypeScript(file: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(file);
}

/** TypeScript as JavaScript. Every token keeps its line, and its column unless code had to be added before it. */
export function stripTypes(text: string, file: string, options: Partial<Options> = {}): string {
  // Sucrase closes up the gaps that types leave, and its source map is wrong after a template. The copy is ours alone.
  const { prototype } = dependency('sucrase/dist/TokenProcessor').default;
  prototype.removeToken = blankToken;
  prototype.removeInitialToken = blankToken;
  return dependency('sucrase').transform(text, {
    transforms: file.endsWith('x') ? ['typescript', 'jsx'] : ['typescript'],
    jsxRuntime: 'preserve',
    disableESTransforms: true,
    filePath: file,
    ...options,
  }).code;
}

function blankToken(this: TokenProcessor): void {
  this.replaceToken(this.currentTokenCode().replace(/[^\r\n]/g, ' '));
}
