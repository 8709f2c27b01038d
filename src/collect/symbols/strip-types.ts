import type { Options } from 'sucrase';
import { dependency, type TokenProcessor } from '../core/dependencies.js';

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
  this.replaceToken(opensArrowReturnType(this) ? '' : this.currentTokenCode().replace(/[^\r\n]/g, ' '));
}

/** Sucrase moves such an arrow up to its parameters, with a space before it that the colon must make room for. */
function opensArrowReturnType(processor: TokenProcessor): boolean {
  const { code, tokens } = processor;
  let index = processor.currentIndex();
  if (code[tokens[index].start] !== ':' || code[tokens[index - 1].start] !== ')' || tokens[index - 1].isType)
    return false;
  while (tokens[index]?.isType) index++;
  return code.startsWith('=>', tokens[index]?.start);
}
